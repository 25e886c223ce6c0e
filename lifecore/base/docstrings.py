"""Arguments that many functions share, explained once."""

import inspect
from collections.abc import Callable, Mapping
from typing import TypeVar

Function = TypeVar("Function", bound=Callable[..., object])


class Glossary:
    """What each argument means. The function wizard and the reference page show these words."""

    def __init__(self, meanings: Mapping[str, str]):
        self._meanings = meanings

    def __call__(self, **own: str) -> Callable[[Function], Function]:
        """A decorator that adds the `Args:` section. `own` meanings replace the usual ones."""
        known = {**self._meanings, **own}

        def add_arguments(function: Function) -> Function:
            names = inspect.signature(function).parameters
            lines = [f"    {name}: {known[name]}" for name in names]
            words, heading, rest = (inspect.getdoc(function) or "").partition("\n\nReturns:")
            function.__doc__ = "\n".join([words, "", "Args:", *lines]) + heading + rest
            return function

        return add_arguments
