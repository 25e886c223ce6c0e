"""Where a button puts a new workbook."""

from itertools import count
from pathlib import Path

from xl_addin.job import Desktop, Workbook


def unused_path(book: Workbook, stem: str, suffix: str) -> Path:
    """A name that no file has, and that can be opened: beside `book`, or among the documents."""
    folder = book.path.parent if book.path else _documents(book)
    reserved = {*map(str.casefold, book.reserved_names())} if isinstance(book, Desktop) else set()
    paths = (folder / f"{stem}{f' {n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(p for p in paths if not p.exists() and p.name.casefold() not in reserved)


def _documents(book: Workbook) -> Path:
    # The program knows best: OneDrive moves Documents out of the home folder.
    known = book.documents_folder() if isinstance(book, Desktop) else None
    folders = (known, Path.home() / "Documents")
    return next((folder for folder in folders if folder and folder.is_dir()), Path.home())
