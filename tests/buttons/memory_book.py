"""A workbook that is a dictionary of named ranges, for the buttons to work on."""

import io

import openpyxl

from xl_addin.books.template_files import WORKBENCH, template


class MemoryBook:
    def __init__(self, ranges, path=None):
        self.ranges, self.path = dict(ranges), path
        self.written, self.statuses, self.messages, self.opened = [], [], [], []
        self.cancel_at = None
        self.selection = lambda: None

    def size(self, name):
        rows = self.ranges.get(name)
        return rows and (len(rows), len(rows[0]))

    def read(self, name):
        return self.ranges[name]

    def write(self, name, rows):
        assert (len(rows), *{len(row) for row in rows}) == self.size(name)
        self.written.append(name)
        self.ranges[name] = rows

    def status(self, text):
        self.statuses.append(text)

    def cancelled(self):
        return self.cancel_at is not None and any(self.cancel_at in s for s in self.statuses)

    def message(self, text):
        self.messages.append(text)

    def open(self, path):
        self.opened.append(path)

    def recalculate_selection(self):
        self.selection()

    def set(self, **inputs):
        self.ranges |= {name: [[value]] for name, value in inputs.items()}

    def value(self, name):
        return self.ranges[name][0][0]


def workbench_ranges():
    """The saved values of every named range in the workbench."""
    book = openpyxl.load_workbook(io.BytesIO(template(WORKBENCH).read_bytes()), data_only=True)
    ranges = {}
    for name, definition in book.defined_names.items():
        [(sheet, cells)] = definition.destinations
        found = book[sheet].rows if cells == "$A:$AZ" else book[sheet][cells]
        rows = found if ":" in cells else [[found]]
        ranges[name] = [[cell.value for cell in row] for row in rows]
    return ranges
