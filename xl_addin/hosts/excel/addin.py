"""Building lifecore.xlam from our VBA, the catalogue of functions and the installed xlwings."""

import re
import site
import sys
from dataclasses import dataclass
from importlib.metadata import distribution
from pathlib import Path, PurePath
from xml.sax.saxutils import quoteattr

import lifecore as lc
from xl_addin.books.kit import Book
from xl_addin.buttons import BUTTONS
from xl_addin.functions import CellFunction, catalogue
from xl_addin.xlsx.basic import literal, source, with_modules
from xl_addin.xlsx.parts import Parts

_PACKAGE = "xl_addin.hosts.excel"
_ADDIN = "application/vnd.ms-excel.addin.macroEnabled.main+xml"
_RIBBON = "http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"
_LONGEST_HELP = 255
_ICONS = {
    "new": "FileNew",
    "fit": "ChartTrendline",
    "gof": "AcceptInvitation",
    "value": "AutoSum",
    "risk": "ChartTypeColumnInsertGallery",
    "report": "CreateReport",
    "audit": "TracePrecedents",
    "why": "Help",
}


@dataclass(frozen=True)
class Python:
    """The interpreter that the add-in starts, and the folder of xlwings' DLLs."""

    program: PurePath
    dll_folder: PurePath

    @classmethod
    def running(cls) -> "Python":
        program = Path(sys.executable)
        windowless = program.with_name("pythonw.exe")
        folders = [program.parent, program.parent.parent, Path(site.getuserbase())]
        found = [folder for folder in folders if (folder / dll_names()[0]).exists()]
        return cls(windowless if windowless.exists() else program, [*found, Path(sys.prefix)][0])


def dll_names() -> list[str]:
    """xlwings' DLLs, for a 64-bit and a 32-bit Excel."""
    return [f"xlwings{bits}-{distribution('xlwings').version}.dll" for bits in (64, 32)]


def build(python: Python) -> bytes:
    """The add-in. The same Python and versions give the same bytes."""
    book = Book("lifecore")
    sheet = book.workbook.create_sheet("Functions")
    for function in catalogue().values():
        helps = [f"Optional. {a.help}" if a.optional else a.help for a in function.arguments]
        row = (function.name, f"lifecore: {function.category}", function.summary, *helps)
        sheet.append([text[:_LONGEST_HELP] for text in row])
    parts = Parts(book.to_bytes())
    parts["customUI/customUI.xml"] = _ribbon().encode()
    parts.relate("", _RIBBON, "customUI/customUI.xml")
    return with_modules(parts, _ADDIN, modules(python))


def modules(python: Python) -> dict[str, str]:
    """The add-in's VBA, by file name."""
    # -E and -P leave the import path to this Python alone. The DLL fills in $(CLSID).
    command = f'"{_for_the_dll(python.program)}" -E -P -m {_PACKAGE}.server $(CLSID)'
    bridge = source(
        _PACKAGE,
        "vba/Bridge.cls",
        xlwings=_declarations(),
        command=literal(command),
        dll_folder=literal(_for_the_dll(python.dll_folder)),
    )
    wrappers = map(_wrapper, catalogue().values())
    return {
        "ThisWorkbook.cls": source(_PACKAGE, "vba/ThisWorkbook.cls"),
        "Bridge.cls": bridge,
        "Reconnection.cls": source(_PACKAGE, "vba/Reconnection.cls"),
        "Buttons.bas": source(_PACKAGE, "vba/Buttons.bas"),
        "CellFunctions.bas": "\n".join(["Option Explicit\n", *wrappers]),
    }


def _declarations() -> str:
    """The head of xlwings' VBA module: its licence, and how to call its DLL.

    The rest is left out. It takes the interpreter and the import path from the active workbook
    and its folder, and has functions such as RunPython that any formula could call.
    """
    xlwings = distribution("xlwings")
    text = Path(str(xlwings.locate_file("xlwings/xlwings_custom_addin.bas"))).read_text("utf-8")
    head = re.search(r"^'Version:.*?^#End If$", text, re.DOTALL | re.MULTILINE)
    needed = ("XLPyDLLName", "XLPyDLLActivateAuto", "LoadLibrary")
    if head is None or not all(name in head[0] for name in needed):
        raise lc.LifecoreError(
            f"The add-in can't be built with xlwings {xlwings.version}: install xlwings 0.37."
        )
    return re.sub(r"^( *)Declare ", r"\1Private Declare ", head[0], flags=re.MULTILINE)


def _for_the_dll(path: PurePath) -> str:
    """The DLL knows only the system's code page, and takes "$(" for the start of a variable."""
    if _dll_can_read(str(path)):
        return str(path)
    import win32api

    short: str = win32api.GetShortPathName(str(path))
    if not _dll_can_read(short):
        raise lc.LifecoreError(
            f"xlwings can't start a Python in {path}, because of a character in that path: "
            r"install lifecore in a folder with a plain name, such as C:\lifecore."
        )
    return short


def _dll_can_read(path: str) -> bool:
    if sys.platform != "win32":
        return True
    return "$(" not in path and path.encode("mbcs", "replace").decode("mbcs") == path


def _wrapper(function: CellFunction) -> str:
    name = function.name
    names = [_identifier(argument.name, name) for argument in function.arguments]
    declared = [
        f"Optional {each}" if argument.optional else each
        for each, argument in zip(names, function.arguments, strict=True)
    ]
    lines = [f"Public Function {name}({', '.join(declared)})"]
    if any(argument.is_table for argument in function.arguments):
        # The wizard calls a function at each keystroke, and these ones fit models.
        lines.append(
            f"    If Python.InFunctionWizard() Then {name} = CVErr(xlErrNA): Exit Function"
        )
    lines.append(f'    {name} = Python.Result("{name}", Array({", ".join(names)}))')
    return "\n".join([*lines, "End Function", ""])


def _identifier(argument: str, function: str) -> str:
    """The argument's name as the wizard shows it, with an underscore if VBA needs the name."""
    taken = {function.lower(), *source(_PACKAGE, "vba/reserved_words.txt").split()}
    return f"{argument}_" if argument.lower() in taken else argument


def _ribbon() -> str:
    buttons = "".join(
        f'<button id="lifecore_{button.name}" tag="{button.name}" label={quoteattr(button.label)} '
        f'supertip={quoteattr(button.tip)} imageMso="{_ICONS.get(button.name, "MacroPlay")}" '
        'size="large" onAction="LifecoreRibbon"/>'
        for button in BUTTONS.values()
        if button.on_ribbon
    )
    return (
        '<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui"><ribbon><tabs>'
        '<tab id="lifecore" label="lifecore"><group id="lifecore_jobs" label="Couples">'
        f"{buttons}</group></tab></tabs></ribbon></customUI>"
    )
