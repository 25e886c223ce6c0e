"""The built workbooks: in workbooks/ of a checkout, and inside the package of a wheel."""

from pathlib import Path

import lifecore as lc

WORKBENCH = "workbench"
_PACKAGE = Path(__file__).resolve().parents[1]
FOLDER = (_PACKAGE if (_PACKAGE / "workbooks").is_dir() else _PACKAGE.parent) / "workbooks"


def templates() -> dict[str, Path]:
    # Excel keeps a lock file, ~$name, beside a workbook that is open.
    return {path.stem: path for path in sorted(FOLDER.glob("[a-z]*.xls[xm]"))}


def template(name: str) -> Path:
    found = templates()
    if name not in found:
        raise lc.LifecoreError(f"There is no template {name} in {FOLDER}: install lifecore again.")
    return found[name]
