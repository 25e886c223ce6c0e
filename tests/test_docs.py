import csv
import re
import shlex
from collections import Counter
from pathlib import Path

import openpyxl
import pytest

from tests.headless.books import values
from xl_addin.cli import main
from xl_addin.hosts.headless import recalculate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
WALKTHROUGH = ROOT / "docs" / "walkthrough.md"


def examples(page):
    """The blocks of Python and of commands, each with its language."""
    return re.findall(r"^```(python|console)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def run_page(page, capsys):
    names = {"__name__": "__main__"}
    for language, example in examples(page):
        if language == "python":
            exec(compile(example, page.name, "exec"), names)
        for line in example.splitlines() if language == "console" else ():
            command, _, output = line.partition(" > ")
            capsys.readouterr()
            assert main(shlex.split(command, comments=True)[1:]) == 0, line
            if output:
                Path(output).write_text(capsys.readouterr().out, "utf-8")
    return names


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page) and page != WALKTHROUGH],
    ids=lambda page: page.name,
)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert "lc" in run_page(page, capsys) or any(tmp_path.iterdir())


def test_the_walkthrough_gives_the_same_by_every_door(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    python = run_page(WALKTHROUGH, capsys)
    best_estimate = python["risk"].best_estimate
    assert f"{best_estimate:,.0f}" in capsys.readouterr().out  # from the last command

    book = openpyxl.Workbook()
    with Path("extract.csv").open(newline="") as extract:
        for row in csv.reader(extract):
            book.active.append([cell or None for cell in row])
    formulas = re.findall(r"^\| (J\d) \| `(.*)` \|", WALKTHROUGH.read_text("utf-8"), re.M)
    for cell, formula in formulas:
        book.active[cell] = formula
    book.save("extract.xlsx")
    saved = values(recalculate(Path("extract.xlsx").read_bytes()).content, "J2:J3", "Sheet")
    assert saved == [[pytest.approx(python["price"])], [pytest.approx(best_estimate)]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def anchors(page):
    """The anchors that GitHub gives to the page's headings."""
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    seen, found = Counter(), set()
    for heading in re.findall(r"^#+ (.*)", prose, re.M):
        anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
        found.add(f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor)
        seen[anchor] += 1
    return found


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text("utf-8"))
    headings = {file: anchors(page.parent / file if file else page) for file in dict(links)}
    assert [f"{file}#{anchor}" for file, anchor in links if anchor not in headings[file]] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
