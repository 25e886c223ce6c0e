"""The cell functions' names, arguments and help, read from the Python functions."""

import inspect
import pkgutil
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from xl_addin.functions.machinery.arguments import Argument

# The hosts' wrappers need a fixed list, so `*parts` is offered as part1 to part8.
REPEATS = 8
_ONE_VALUE = {"Values", "float", "int", "bool", "str", "Model", "Law"}
_SECTION = re.compile(r"^(Args|Returns|Raises|Examples?):\n((?:(?: .*)?(?:\n|$))*)", re.MULTILINE)
_ENTRY = re.compile(r"^ {4}\*?(\w+): (.*(?:\n {5,}.*)*)", re.MULTILINE)


@dataclass(frozen=True, slots=True)
class CellFunction:
    """A lifecore function as a sheet sees it."""

    name: str
    category: str
    summary: str
    description: str
    arguments: tuple[Argument, ...]
    target: Callable[..., Any]
    returns: str
    repeats: bool

    @property
    def returns_table(self) -> bool:
        return self.returns not in _ONE_VALUE

    @property
    def elementwise(self) -> bool:
        """Whether arrays of numbers give an array with one result for each."""
        return self.returns == "Values"

    @property
    def signature(self) -> str:
        names = (f"[{a.name}]" if a.optional else a.name for a in self.arguments)
        return f"{self.name}({', '.join(names)})"


def describe(target: Callable[..., Any], category: str) -> CellFunction:
    """Read a function's signature and its Google-style docstring."""
    text = inspect.getdoc(target) or ""
    entries = _ENTRY.findall(dict(_SECTION.findall(text)).get("Args", ""))
    helps = {name: " ".join(words.split()) for name, words in entries}
    summary, _, description = _SECTION.sub("", text).partition("\n\n")
    signature = inspect.signature(target)
    parameters = signature.parameters.values()
    return CellFunction(
        name=target.__name__.upper(),
        category=category,
        summary=" ".join(summary.split()),
        description=description.strip(),
        arguments=tuple(a for p in parameters for a in _arguments(p, helps.get(p.name, ""))),
        target=target,
        returns=str(signature.return_annotation),
        repeats=any(p.kind is p.VAR_POSITIONAL for p in parameters),
    )


def _arguments(parameter: inspect.Parameter, help_text: str) -> Iterator[Argument]:
    types = frozenset(part.strip() for part in str(parameter.annotation).split("|"))
    if parameter.kind is parameter.VAR_POSITIONAL:
        for number in range(1, REPEATS + 1):
            name = f"{parameter.name.removesuffix('s')}{number}"
            yield Argument(name, help_text, True, None, types)
    elif parameter.kind not in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD):
        optional = parameter.default is not parameter.empty
        default = parameter.default if optional else None
        yield Argument(parameter.name, help_text, optional, default, types)


@cache
def catalogue() -> Mapping[str, CellFunction]:
    """Every cell function by its name, topic after topic."""
    package = import_module("xl_addin.functions")
    names = sorted(
        found.name for found in pkgutil.iter_modules(package.__path__) if not found.ispkg
    )
    topics = [import_module(f"{package.__name__}.{name}") for name in names]
    functions = (describe(target, topic.CATEGORY) for topic in topics for target in topic.FUNCTIONS)
    return {function.name: function for function in functions}
