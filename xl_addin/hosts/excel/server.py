"""The process that works for Excel. xlwings' DLL starts it with a class id, and ends it."""

import os
import sys
from importlib import import_module
from pathlib import Path


def serve(class_id: str) -> None:
    # Excel's current folder may be untrusted, and Windows looks there for DLLs.
    os.chdir(sys.prefix)
    if sys.stdout is None:  # as it is under pythonw
        sys.stdout = sys.stderr = Path(os.devnull).open("w", encoding="utf-8")  # noqa: SIM115
    import_module("xl_addin.hosts.excel.udfs")
    import_module("xlwings").serve(class_id)


if __name__ == "__main__":
    serve(sys.argv[1])
