"""What users write programs and workbooks against may grow, but nothing in it may change.

`python -m tests.test_public_interface` prints the lines of public_interface.txt. Add the new
ones to it, and never edit or remove a line that has been released.
"""

import argparse
import inspect
from importlib import import_module
from pathlib import Path

import lifecore as lc
from xl_addin.cli import COMMANDS
from xl_addin.functions import catalogue

RECORD = Path(__file__).with_name("public_interface.txt")


def arguments(function):
    """Each argument with its default, marked where it can't be given by position."""
    for parameter in inspect.signature(function).parameters.values():
        bare = parameter.replace(annotation=parameter.empty)
        yield ("keyword:" if parameter.kind is parameter.KEYWORD_ONLY else "") + str(bare)


def interface():
    lines = {}
    for name in sorted(lc.__all__):
        thing = getattr(lc, name)
        lines[f"lc.{name}"] = list(arguments(thing)) if inspect.isfunction(thing) else []
    for name, function in sorted(catalogue().items()):
        lines[f"={name}"] = [argument.name for argument in function.arguments]
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        import_module(f"xl_addin.commands.{command}").add_arguments(parser)
        flags = [action.option_strings or [action.dest] for action in parser._actions]
        lines[f"lifecore-{command}"] = sorted(flag for names in flags for flag in names)
    return {name: [word.replace(" ", "") for word in words] for name, words in lines.items()}


def test_all_that_is_recorded_still_works():
    now = interface()
    for name, *recorded in map(str.split, RECORD.read_text("utf-8").splitlines()):
        assert set(recorded) <= set(now[name]), name
        if not name.startswith("lifecore-"):
            in_order = [word for word in recorded if not word.startswith(("keyword:", "**"))]
            assert now[name][: len(in_order)] == in_order, name


def test_all_that_is_public_is_recorded():
    recorded = {line.split()[0] for line in RECORD.read_text("utf-8").splitlines()}
    assert set(interface()) == recorded


if __name__ == "__main__":
    for name, words in interface().items():
        print(name, *words)
