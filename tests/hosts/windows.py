"""Stand-ins for Windows: pywin32's modules, the registry, and how COM carries values."""

import asyncio  # noqa: F401  (it must be loaded before the platform is changed)
import ctypes
import sys
from contextlib import contextmanager, nullcontext
from importlib import import_module
from types import SimpleNamespace
from unittest.mock import MagicMock, patch

import pytest
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import (
    EMPTY,
    MISSING,
    NOTHING,
    NULL,
    VBAArray,
    VBAErrorValue,
    VBAInt,
    VBAObject,
)

PYWIN32 = (
    "pythoncom pywintypes win32api win32con win32event win32gui win32process win32timezone "
    "win32com win32com.client win32com.server win32com.server.dispatcher win32com.server.policy "
    "win32com.server.util"
)
NEED_WINDOWS = ("xlwings", "xl_addin.hosts.excel.udfs", "xl_addin.hosts.excel.book")
ARGUMENT_NOT_FOUND, FIRST_ERROR = -2147352572, -2146828288


class ComError(Exception):
    pass


@contextmanager
def pywin32():
    """Have xlwings load as it does on Windows. Yields the stand-in modules, by name."""
    with pytest.MonkeyPatch.context() as change:
        change.setitem(sys.modules, "matplotlib", None)  # optional, and slow to load
        import_module("xlwings")  # so that what it imports has seen the real platform
    modules = {name: MagicMock(name=name, __file__=name) for name in PYWIN32.split()}
    for name, module in modules.items():
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(modules[parent], child, module)
    modules["pywintypes"].configure_mock(com_error=ComError, TimeType=type("Time", (), {}))
    modules["win32com.server.util"].unwrap.side_effect = ValueError
    modules["win32api"].GetAsyncKeyState.return_value = 0
    with pytest.MonkeyPatch.context() as change:
        for name in [name for name in sys.modules if name.startswith(NEED_WINDOWS)]:
            change.delitem(sys.modules, name)
        for name, module in modules.items():
            change.setitem(sys.modules, name, module)
        change.setitem(sys.modules, "matplotlib", sys.modules.get("matplotlib"))
        libraries = {name: MagicMock() for name in ("oledll", "windll", "PyDLL")}
        with (
            patch.multiple(ctypes, create=True, **libraries),
            patch("sys.platform", "win32"),
            patch("atexit.register"),
        ):
            assert import_module("xlwings").has_pywin32
        try:
            yield SimpleNamespace(**{name.split(".")[-1]: each for name, each in modules.items()})
        finally:
            for name in [name for name in sys.modules if name.startswith(NEED_WINDOWS)]:
                del sys.modules[name]


class Registry(dict):
    """What `winreg` does, over {key: {name: value}}."""

    HKEY_CURRENT_USER, REG_SZ = "current user", 1

    def OpenKey(self, root, key):
        assert root == self.HKEY_CURRENT_USER
        if not any(f"{name}\\".startswith(f"{key}\\") for name in self):
            raise FileNotFoundError(key)
        return nullcontext(key)

    def CreateKey(self, root, key):
        self.setdefault(key, {})
        return self.OpenKey(root, key)

    def EnumValue(self, key, index):
        return (*self._nth(self[key].items(), index), self.REG_SZ)

    def EnumKey(self, key, index):
        inside = (name.removeprefix(f"{key}\\") for name in self if name.startswith(f"{key}\\"))
        return self._nth(inside, index)

    def SetValueEx(self, key, name, reserved, kind, value):
        self[key][name] = value

    def DeleteValue(self, key, name):
        del self[key][name]

    @staticmethod
    def _nth(items, index):
        for item in list(items)[index:]:
            return item
        raise OSError("No more data is available")


def to_python(value):
    """A Variant as pywin32 hands it to Python."""
    if value is MISSING:
        return ARGUMENT_NOT_FOUND
    if value is EMPTY or value is NOTHING or value is NULL:
        return None
    if isinstance(value, VBAErrorValue):
        return FIRST_ERROR + value.number
    if isinstance(value, VBAArray):
        first, *second = (range(low, high + 1) for low, high in value.bounds)
        if not second:
            return tuple(to_python(value.get([i])) for i in first)
        return tuple(tuple(to_python(value.get([i, j])) for j in second[0]) for i in first)
    if isinstance(value, VBAObject):
        return Dispatch(value)
    return int(value) if isinstance(value, VBAInt) else value


def to_variant(value):
    """A Python value as pywin32 hands it to VBA."""
    if isinstance(value, Dispatch):
        return value.target
    if isinstance(value, list | tuple):
        if not isinstance(value[0], list | tuple):
            return VBAArray([(0, len(value) - 1)], items=[*map(to_variant, value)])
        by_columns = [to_variant(cell) for column in zip(*value, strict=True) for cell in column]
        return VBAArray([(0, len(value) - 1), (0, len(value[0]) - 1)], items=by_columns)
    assert value is None or type(value) in (int, float, str, bool), f"COM can't carry {value!r}"
    return EMPTY if value is None else VBAInt(value) if type(value) is int else value


@contextmanager
def com_errors():
    try:
        yield
    except VBARuntimeError as error:
        raise ComError(str(error)) from error


class Dispatch:
    """An object of the modelled Excel, as Python sees it through COM."""

    def __init__(self, target):
        vars(self)["target"] = target

    def __getattr__(self, name):
        member = self.target.vba_member(name)
        if member is None:
            raise AttributeError(name)
        if member.kind == "method" or name == "Range":
            return lambda *arguments: self._get(name, arguments)
        return self._get(name, ())

    def __setattr__(self, name, value):
        with com_errors():
            self.target.vba_set(name, to_variant(value))

    def __call__(self, *arguments):
        return self._get("Item", arguments)

    def __iter__(self):
        return map(to_python, self.target.vba_iterate())

    def _get(self, name, arguments):
        with com_errors():
            return to_python(self.target.vba_get(name, [*map(to_variant, arguments)]))
