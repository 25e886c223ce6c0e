"""Where a button puts a new workbook."""

from itertools import count
from pathlib import Path

from xl_addin.buttons.workbook import Workbook


def unused_path(book: Workbook, stem: str, suffix: str) -> Path:
    """A name that no file has: beside `book`, or among the user's documents if it is unsaved."""
    documents = Path.home() / "Documents"
    folder = book.path.parent if book.path else documents if documents.is_dir() else Path.home()
    paths = (folder / f"{stem}{f' {n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(path for path in paths if not path.exists())
