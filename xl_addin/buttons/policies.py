"""The policies on the Data or the Policies sheet, read with a button's own options."""

import datetime as dt
from dataclasses import replace
from typing import Any

import lifecore as lc
from xl_addin.buttons.couples import read_couples, reading_options
from xl_addin.job import COUPLES, POLICIES, Job

SHEETS = {"Data": COUPLES, "Policies": POLICIES}
_OWN_OPTIONS: dict[str, str | type] = {
    "valuation_date": "DateLike",
    "married": float,
    "age_gap": float,
    "man_first": bool,
    "sex_codes": str,
    "columns": str,
}
_DAY_ZERO, _LAST_SERIAL = dt.date(1899, 12, 30), 1e6


def own_options(job: Job, prefix: str) -> dict[str, Any]:
    """Those that the workbook has, as `<prefix>_<option>`, and that are filled in."""
    given = {
        name: job.setting(f"{prefix}_{name}", kind, None)
        for name, kind in _OWN_OPTIONS.items()
        if job.book.size(f"{prefix}_{name}")
    }
    own = {name: value for name, value in given.items() if value is not None and value is not False}
    if "valuation_date" in own:
        own["valuation_date"] = _as_date(own["valuation_date"])
    return own


def read_policies(job: Job, sheet: str, own: dict[str, Any]) -> tuple[lc.Portfolio, dict[str, Any]]:
    """The policies on one of the `SHEETS`, and all the options with which they were read."""
    on_data = SHEETS[sheet] == COUPLES
    if on_data and not own:
        return lc.read_portfolio(read_couples(job)), reading_options(job)
    wanted = ("date_order", "decimal", *(("columns", "man_first", "sex_codes") if on_data else ()))
    options: dict[str, Any] = {k: v for k, v in reading_options(job).items() if k in wanted} | own
    job.progress("Reading the policies")
    if not (rows := job.rows(SHEETS[sheet])):
        raise lc.LifecoreError(f"There are no policies on the {sheet} sheet: paste some there.")
    portfolio = lc.read_portfolio(rows, **options)
    reading = replace(portfolio.reading, source=f"the {sheet} sheet")
    return replace(portfolio, reading=reading), options


def _as_date(cell: Any) -> Any:
    """So that a report shows a date, where a host gave a serial number or a time of day."""
    if isinstance(cell, float) and 10_000 <= cell < _LAST_SERIAL:
        return _DAY_ZERO + dt.timedelta(int(cell))
    return cell.date() if isinstance(cell, dt.datetime) else cell
