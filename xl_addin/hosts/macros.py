"""Adding a VBA project to a workbook's package, leaving the rest as it is."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from xl_addin.books.kit.parts import WORKBOOK, Parts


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
