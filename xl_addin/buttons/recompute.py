"""The Recompute button: redo every fit, bootstrap and simulation of a paper's workbook."""

import math
from functools import partial
from typing import Any

import lifecore as lc
from xl_addin.books.kit import Input, style
from xl_addin.books.papers.declarations import Parameters, Rows, Stored
from xl_addin.books.papers.run import (
    DATA,
    FIT_PROBLEMS,
    FITTED,
    FITTED_TO,
    PAPER,
    PAPERS_COUPLES,
    PRINTED,
    PROBLEMS,
    SWITCH,
    Run,
    Sample,
    all_rows,
)
from xl_addin.books.papers.sources import paper_named
from xl_addin.buttons.couples import read_couples
from xl_addin.job import COUPLES, Job, Outcome

_NOTES_SHOWN = 4


def work(job: Job) -> Outcome:
    if job.book.size(PAPER) is None:
        raise lc.LifecoreError("Recompute works only in the workbook of one of the five papers.")
    paper = paper_named(job.text(PAPER))
    if (switch := job.text(SWITCH)).lower() not in (PRINTED, FITTED):
        raise lc.LifecoreError(f"Parameters must be {PRINTED} or {FITTED}, not '{switch[:40]}'.")
    for entry in paper.settings:
        read = job.whole if entry.format == style.COUNT else job.number
        require_within(entry, read(entry.name), entry.label)
    run = Run(job, read_couples(job) if len(job.rows(COUPLES)) > 1 else None)
    if paper.data_is_public:
        run.sample(all_rows)  # so that an empty sheet is refused, and old results are kept
    own = paper.data_is_public and run.is_canadian
    tables: dict[str, Rows] = {PAPERS_COUPLES: [["yes" if own else "no"]]}
    with_problems = []

    def note_problems(place: str, name: str) -> None:
        notes = list(dict.fromkeys(run.problems))
        if (more := len(notes) - _NOTES_SHOWN) > 0:
            notes[_NOTES_SHOWN:] = [f"There are {more} more such notes."]
        tables[name] = [[" ".join(notes)]]
        if run.problems:
            with_problems.append(place)
        run.problems.clear()

    job.progress("Parameters")
    for parameters in paper.parameters:
        tables[parameters.output] = _cleaned(run.attempt(partial(_fitted, run, parameters), []))
    tables[FITTED_TO] = [[_label(run, paper.parameters[0].sample)]]
    note_problems("Parameters", FIT_PROBLEMS)

    for exhibit in paper.exhibits:
        # A workbook from an earlier release may lack an exhibit that was added since.
        if exhibit.stored and job.book.size(exhibit.output(DATA)):
            job.progress(exhibit.number)
            for name, stored in exhibit.stored.items():
                compute = partial(_computed, run, stored, exhibit.sample)
                tables[name] = _cleaned(run.attempt(compute, []))
            tables[exhibit.output(DATA)] = [[_label(run, exhibit.sample)]]
            note_problems(exhibit.number, exhibit.output(PROBLEMS))

    trouble = f" Read the notes at the top of {', '.join(with_problems)}." if with_problems else ""
    return Outcome(tables, f"Recomputed.{trouble}")


def require_within(entry: Input, value: float, label: str) -> None:
    if entry.between and not entry.between[0] <= value <= entry.between[1]:
        low, high = entry.between
        raise lc.LifecoreError(f"{label} must be from {low:,} to {high:,}, not {value:,}.")


def _fitted(run: Run, parameters: Parameters) -> Rows:
    return [[value] for value in parameters.fitted(run, run.sample(parameters.sample))]


def _computed(run: Run, stored: Stored, sample: Sample) -> Rows:
    return stored.compute(run, run.sample(sample))


def _label(run: Run, sample: Sample) -> str:
    return run.attempt(lambda: run.sample(sample).reading.source, "None.")


def _cleaned(rows: Rows) -> Rows:
    """A rectangle of plain numbers, blank where there is none."""
    width = max(map(len, rows), default=0)
    return [[*map(_number, row), *[None] * (width - len(row))] for row in rows] if width else []


def _number(value: Any) -> float | None:
    return None if value in (None, "") or not math.isfinite(value) else float(value)
