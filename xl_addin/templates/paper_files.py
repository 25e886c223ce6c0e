"""The papers' workbooks as files: recomputed from couples, or as the templates that we ship."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import lifecore as lc
from xl_addin.books.kit.sheet_buttons import with_buttons
from xl_addin.books.papers.declarations import Paper
from xl_addin.books.papers.layout.book import BUTTON, CONTENTS, NamedValues, lay_out
from xl_addin.books.papers.run import is_canadian
from xl_addin.books.papers.sources import PAPERS
from xl_addin.functions import Cell, CellError
from xl_addin.hosts.headless import press_button
from xl_addin.job import OUTPUT_PREFIX, Stages
from xl_addin.recalculation.package import Package


@dataclass(frozen=True)
class Status:
    """One line of a workbook's first sheet."""

    paper: str
    table: str
    title: str
    status: str
    reason: str
    data: str


@dataclass(frozen=True)
class Recomputed:
    """A workbook with its values in it, and a sentence for each thing that was left out."""

    content: bytes
    warnings: list[str]


def file_name(paper: Paper) -> str:
    return f"{paper.name}.xlsm"


def recomputed(
    paper: Paper,
    couples: lc.Couples | None,
    settings: Mapping[str, object] | None = None,
    stages: Stages | None = None,
) -> Recomputed:
    """The workbook with these couples on its Data sheet, after a press of Recompute."""
    inputs = {name: [[value]] for name, value in (settings or {}).items()}
    pressed = press_button(lay_out(paper, couples, inputs).to_bytes(), BUTTON.button, stages=stages)
    notes = saved_values(pressed.content, lambda name: name.endswith("_problems"))
    warnings = list(dict.fromkeys(text for [[text]] in notes.values() if text))
    if pressed.failures:
        first, count = pressed.failures[0], len(pressed.failures)
        warnings.append(f"{count:,} cells hold an error. The first is {first.cell}: {first.reason}")
    return Recomputed(with_buttons(pressed.content, [BUTTON]), warnings)


def template(paper: Paper, results: NamedValues) -> bytes:
    """The workbook with these results of the button, and no couples."""
    return with_buttons(lay_out(paper, None, results).calculated(), [BUTTON])


def write_templates(folder: str | os.PathLike[str], canadian: str | os.PathLike[str]) -> None:
    """Write the five templates, with what the Canadian file gives but none of its rows."""
    couples = lc.read_couples(canadian)
    if not is_canadian(couples):
        raise lc.LifecoreError(f"{canadian} does not hold the Canadian couples: see docs/data.md.")
    for paper in PAPERS.values():
        content = recomputed(paper, couples if paper.data_is_public else None).content
        lc.write_whole(Path(folder, file_name(paper)), template(paper, results_in(content)))


def results_in(content: bytes) -> NamedValues:
    """What the button wrote."""
    return saved_values(content, lambda name: name.startswith(OUTPUT_PREFIX))


def statuses(paper: Paper, content: bytes) -> list[Status]:
    return [Status(paper.name, *row) for row in saved_values(content, CONTENTS.__eq__)[CONTENTS]]


def saved_values(content: bytes, wanted: Callable[[str], bool]) -> dict[str, list[list[Any]]]:
    """The saved values of the named ranges that are wanted."""
    package, values = Package(content), {}
    for sheet, name in package.scope.names:
        if not sheet and wanted(name) and (area := package.scope.named_area(name)):
            values[name] = [[*map(_plain, row)] for row in package.sheets[area.sheet].values(area)]
    return values


def _plain(cell: Cell) -> Any:
    return cell.code if isinstance(cell, CellError) else None if cell == "" else cell
