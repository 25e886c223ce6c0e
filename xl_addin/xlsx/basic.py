"""Writing VBA and LibreOffice Basic, and adding VBA to a workbook."""

import re
import tempfile
from collections.abc import Mapping
from importlib import resources
from pathlib import Path

from xl_addin.xlsx.parts import WORKBOOK, Parts

_PLAIN_RUN_OR_OTHER = re.compile(r"([ -~]+)|(.)", re.DOTALL)
_PIECES_TO_A_LINE = 40  # VBA takes 1,023 characters to a line, and 25 lines to a statement.


def literal(text: str) -> str:
    """An expression for `text` in ASCII alone, which means the same under every code page."""
    pieces = []
    for plain, other in _PLAIN_RUN_OR_OTHER.findall(text):
        if plain:
            pieces.append('"' + plain.replace('"', '""') + '"')
        units = other.encode("utf-16-be", "surrogatepass")
        pieces += [f"ChrW({int.from_bytes(units[at : at + 2])})" for at in range(0, len(units), 2)]
    starts = range(0, len(pieces), _PIECES_TO_A_LINE)
    lines = (" & ".join(pieces[start : start + _PIECES_TO_A_LINE]) for start in starts)
    return " & _\n        ".join(lines) or '""'


def source(package: str, name: str, **fields: str) -> str:
    """A text file of `package`, with each `{{field}}` filled in."""
    text = resources.files(package).joinpath(name).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda field: fields[field[1]], text)


def with_modules(parts: Parts, content_type: str, modules: Mapping[str, str]) -> bytes:
    """The package as a macro-enabled kind of file, with VBA `modules` keyed by file name."""
    from pyopenvba import ExcelFile, VBAModuleKind

    with tempfile.TemporaryDirectory() as folder:
        before, after = Path(folder, "before.xlsm"), Path(folder, "after.xlsm")
        before.write_bytes(parts.to_bytes())
        with ExcelFile(before) as book:
            project = book.add_vba_project()
            for file_name, text in modules.items():
                name, suffix = file_name.split(".")
                code = text.replace("\n", "\r\n")
                if name in book.module_names():
                    book.set_module(name, code)
                else:
                    kind = VBAModuleKind.other if suffix == "cls" else VBAModuleKind.standard
                    project.add_module(name, code, kind=kind)
            book.save(after)
        built = Parts(after.read_bytes())
    built.declare(WORKBOOK, content_type)
    return built.to_bytes()
