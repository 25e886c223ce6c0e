"""The examples in the docstrings of all public names run, with lifecore imported as `lc`."""

import doctest
import inspect

import pytest

import lifecore as lc


def documented_things():
    """Each public function and class, and each public method or property of such a class."""
    for name in lc.__all__:
        thing = getattr(lc, name)
        if inspect.isfunction(thing) or inspect.isclass(thing):
            yield name, thing
        for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_") and (
                inspect.isroutine(value) or hasattr(value, "__get__")
            ):
                yield f"{name}.{member}", value


EXAMPLES = {
    name: thing.__doc__ for name, thing in documented_things() if ">>>" in (thing.__doc__ or "")
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    example = doctest.DocTestParser().get_doctest(EXAMPLES[name], {"lc": lc}, name, None, 0)
    runner = doctest.DocTestRunner(
        verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    report = []
    assert not runner.run(example, out=report.append).failed, "".join(report)


def test_the_examples_are_found():
    assert {"joint_annuity", "parse_model", "LifecoreError"} <= set(EXAMPLES)
