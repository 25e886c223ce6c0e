"""The committed templates, and a stand-in for a host that has one of them open."""

import io
from functools import cache

from openpyxl import load_workbook

import lifecore as lc
from xl_addin.books.template_files import template
from xl_addin.buttons.recompute import work
from xl_addin.job import Job
from xl_addin.templates import paper_files


@cache
def committed(name):
    return template(name).read_bytes()


@cache
def saved(name):
    """The values of every named range but the Data sheet."""
    return paper_files.saved_values(committed(name), lambda name: name != "couples")


@cache
def sheets(name, formulas=False):
    workbook = load_workbook(io.BytesIO(committed(name)), read_only=True, data_only=not formulas)
    return {sheet.title: [list(row) for row in sheet.values] for sheet in workbook}


def refuse(*_, **__):
    """Stands in for a long run that a test has no time for."""
    raise lc.LifecoreError("Left out.")


class Opened:
    """A template with couples pasted in and some inputs changed, without a recalculation."""

    path = None

    def __init__(self, name, couples=None, cancel_at=None, **inputs):
        self.ranges = saved(name) | {key: [[value]] for key, value in inputs.items()}
        self.ranges["couples"] = couples.table() if couples else [["age_x"]]
        self.cancel_at, self.shown = cancel_at, ""

    def size(self, name):
        rows = self.ranges.get(name)
        return rows and (len(rows), len(rows[0]))

    def read(self, name):
        return self.ranges[name]

    def status(self, text):
        self.shown = text

    def cancelled(self):
        return self.shown == self.cancel_at

    def recomputed(self):
        return work(Job(self))
