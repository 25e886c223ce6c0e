"""Small workbooks as other programs save them, and the values that a reader finds in them."""

import io
import zipfile

import openpyxl
import xlsxwriter

STALE = 777


def written(fill):
    """A workbook from XlsxWriter, after `fill(book, sheet)`."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        fill(book, book.add_worksheet("S"))
    return stream.getvalue()


def with_cells(cells, names=None):
    """A key such as C1:C3 makes an array formula. Each formula is saved with a stale value."""

    def fill(book, sheet):
        for place, value in cells.items():
            if ":" in place:
                sheet.write_array_formula(place, value, None, STALE)
            elif str(value).startswith("="):
                sheet.write_formula(place, value, None, STALE)
            else:
                sheet.write(place, value)
        for name, definition in (names or {}).items():
            book.define_name(name, definition)

    return written(fill)


def parts(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def edited(content, part, old, new):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in parts(content).items():
            assert name != part or old in data
            archive.writestr(name, data.replace(old, new) if name == part else data)
    return stream.getvalue()


def as_excel_saves(content):
    return edited(content, "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")


def values(content, cells, sheet="S"):
    """The saved value of one cell, or the rows of a range."""
    found = openpyxl.load_workbook(io.BytesIO(content), data_only=True)[sheet][cells]
    return [[cell.value for cell in row] for row in found] if ":" in cells else found.value


def saved_by_excel(cells, names=None):
    """A formula is given together with its saved value."""

    def fill(book, sheet):
        for place, value in cells.items():
            if isinstance(value, tuple):
                sheet.write_formula(place, value[0], None, value[1])
            else:
                sheet.write(place, value)
        for name, definition in (names or {}).items():
            book.define_name(name, definition)

    return as_excel_saves(written(fill))
