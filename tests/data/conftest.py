import openpyxl
import pandas as pd
import pytest

from tests.data.tables import as_text


@pytest.fixture
def save(tmp_path):
    """Save bytes, or sheets of rows, under an awkward name."""

    def save(content=None, suffix=".csv", **sheets):
        path = tmp_path / f"l'été 1{suffix}"
        if content is not None:
            path.write_bytes(content)
            return path
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path.with_suffix(".xlsx"))
        return path.with_suffix(".xlsx")

    return save


@pytest.fixture(params=["range", "csv", "semicolons", "xlsx", "frame"])
def door(request, save):
    """Turns rows into one of the sources that a user may bring."""
    return {
        "range": lambda rows: rows,
        "csv": lambda rows: save(as_text(rows).encode()),
        "semicolons": lambda rows: save(as_text(rows, ";", "\r\n").encode("utf-8-sig")),
        "xlsx": lambda rows: save(Data=rows),
        "frame": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]),
    }[request.param]
