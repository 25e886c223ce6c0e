"""The committed templates: what they cover, what they say, and that they are up to date."""

import re
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest

import lifecore as lc
from tests.books.differences import differences
from tests.papers.support import Opened, committed, refuse, saved, sheets
from xl_addin.books.papers.sources import PAPERS
from xl_addin.books.template_files import template
from xl_addin.templates import paper_files

REBUILD = "Run 'python dev.py build papers'."


def run_of(prefix, last, first=1):
    return {f"{prefix}{number}" for number in range(first, last + 1)}


NUMBERED = {
    "frees1995": run_of("Table ", 8)
    | run_of("Table D.", 2)
    | run_of("Table F.", 16)
    | run_of("Figure ", 7)
    | run_of("Figure F.", 4)
    | {"Appendix E", "Section 6.2"},
    "dregger2003": run_of("Table ", 4) | {"Section 5.6", "Section 5.7"},
    "werneman2005": run_of("Table 5.", 4) | run_of("Figure 5.", 10) | run_of("Figure A.", 4),
    "dufresne2018": run_of("Table 2.", 4)
    | run_of("Table 4.", 3)
    | run_of("Table 5.", 4)
    | run_of("Table A.", 4)
    | {"Table 3.1", "Figure 3.1", "Figure 5.1", "Figure 5.2"},
    "gobbi2019": run_of("Table ", 2) | run_of("Figure ", 4),
}
MUST_REPRODUCE = {
    "frees1995": {"Table 2"}
    | run_of("Table ", 8, 6)
    | run_of("Table D.", 2)
    | run_of("Table F.", 16, 7),
    "dregger2003": run_of("Table ", 4, 2),
    "werneman2005": {"Table 5.4"},
    "dufresne2018": {"Table 3.1"},
    "gobbi2019": set(),
}


def statuses(name):
    return {number: status for number, _, status, *_ in saved(name)["contents"]}


@pytest.mark.parametrize("name", PAPERS)
def test_every_numbered_table_and_figure_has_a_sheet_and_a_status(name):
    assert NUMBERED[name] <= set(statuses(name)) <= set(sheets(name))
    assert {n for n, status in statuses(name).items() if status == "reproduced"} >= MUST_REPRODUCE[
        name
    ]
    assert all(reason and data for *_, reason, data in saved(name)["contents"])


@pytest.mark.parametrize("name", PAPERS)
def test_figures_are_native_charts(name):
    plots = [plot for e in PAPERS[name].exhibits for row in e.plots for plot in row]
    assert all(e.plots for e in PAPERS[name].exhibits if e.number.startswith("Figure"))
    with ZipFile(template(name)) as parts:
        assert sum("charts/chart" in part for part in parts.namelist()) == len(plots)


@pytest.mark.parametrize("name", PAPERS)
def test_a_template_holds_no_couple_and_no_error(name):
    assert len(sheets(name)["Data"]) == 1
    cells = (cell for rows in sheets(name).values() for row in rows for cell in row)
    assert [cell for cell in cells if str(cell).startswith("#")] == []


@pytest.mark.parametrize("name", PAPERS)
def test_sheets_and_live_values_are_up_to_date(name):
    fresh = paper_files.template(PAPERS[name], paper_files.results_in(committed(name)))
    assert differences(committed(name), fresh) == [], REBUILD
    # Between the checksum of the couples and the version, the stamp holds the settings used.
    used, shown = saved(name)["out_recompute_stamp"][1:-1], saved(name)["recompute_settings"][1:]
    assert dict(used) == pytest.approx(dict(shown)), REBUILD


@pytest.mark.parametrize("name", PAPERS)
def test_stored_results_are_up_to_date(name, canadian, monkeypatch):
    couples = canadian if PAPERS[name].data_is_public else None
    # The bootstraps and simulations are too long to repeat, so they are refused and passed over.
    for long_run in ("goodness_of_fit", "compare_risk"):
        monkeypatch.setattr(lc, long_run, refuse)
    tables = Opened(name, couples).recomputed().tables
    outputs = {key for key in saved(name) if key.startswith("out_")}
    assert set(tables) == outputs - {"out_recompute_stamp"}
    for key, rows in tables.items():
        kept = saved(name)[key]
        if name == "dufresne2018" and re.match("out_table_(4_3|5_|a_)", key):
            continue
        if isinstance(rows[0][0], str):
            assert rows[0][0] == (kept[0][0] or ""), f"{key}. {REBUILD}"
        else:
            fresh, kept = np.array(rows, float), np.array(kept, float)
            # Where a search stops along a boundary depends on its path, as in Dufresne's 4.2.
            slack = 1e-3 if "boundary" in str(tables.get(key.replace("ours", "problems"))) else 1e-6
            np.testing.assert_allclose(fresh, kept, 1e-3, slack, err_msg=f"{key}. {REBUILD}")


@pytest.mark.parametrize("name", PAPERS)
def test_the_manual_lists_each_status(name):
    page = (Path(__file__).parents[2] / "docs" / "papers.md").read_text(encoding="utf-8")
    section = page.split(f"### `{name}`")[1].split("\n#")[0]
    order, listed = list(statuses(name)), {}
    for places, status in re.findall(r"^\| (\w+ [A-Z\d].*?) \| (.*?) \|", section, re.MULTILINE):
        for place in places.split(", "):
            first, _, last = place.partition(" to ")
            last = f"{first.split()[0]} {last}" if last else first
            listed |= dict.fromkeys(order[order.index(first) : order.index(last) + 1], status)
    assert listed == statuses(name)


def filled(rows):
    cells = ((r, c, cell) for r, row in enumerate(rows) for c, cell in enumerate(row))
    return {(r, c): cell for r, c, cell in cells if cell not in (None, "")}


@pytest.mark.calc
@pytest.mark.parametrize("name", PAPERS)
def test_calc_recalculates_to_the_saved_values(name, calc):
    with calc.open(template(name)) as book:
        for title, rows in sheets(name).items():
            expected = {
                at: pytest.approx(cell, rel=1e-9, abs=1e-10) if isinstance(cell, float) else cell
                for at, cell in filled(rows).items()
            }
            assert filled(book.sheet(title)) == expected, title
