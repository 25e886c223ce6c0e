"""The built .xlam, read back by other programs than the one that wrote it."""

import re
import warnings
from contextlib import suppress
from importlib.metadata import version

import pytest
from antlr4 import CommonTokenStream, InputStream, PredictionMode
from antlr4.error.Errors import ParseCancellationException
from antlr4.error.ErrorStrategy import BailErrorStrategy
from antlr4_vba.vbaLexer import vbaLexer
from antlr4_vba.vbaParser import vbaParser
from pyopenvba.interpreter import Interpreter
from pyvbaanalysis import analyze_office_file

from xl_addin.books.kit import Book
from xl_addin.books.kit.sheet_buttons import SheetButton, with_buttons
from xl_addin.buttons import BUTTONS
from xl_addin.cli import main
from xl_addin.functions import catalogue
from xl_addin.hosts.excel.addin import Python, build
from xl_addin.xlsx.basic import literal
from xl_addin.xlsx.parts import CONTENT_TYPES, Parts


def modules_in(path):
    with warnings.catch_warnings(action="ignore"):  # of its own use of pyparsing
        from oletools.olevba import VBA_Parser
    parser = VBA_Parser(str(path))
    try:
        return {name: code.replace("\r", "") for _, _, name, code in parser.extract_macros()}
    finally:
        parser.close()


@pytest.fixture(scope="module")
def book_with_buttons(tmp_path_factory):
    book = Book("Buttons")
    book.sheet("Start", "Start")
    buttons = [SheetButton("Start", "B2", each.label, each.name) for each in BUTTONS.values()]
    path = tmp_path_factory.mktemp("book") / "book.xlsm"
    path.write_bytes(with_buttons(book.to_bytes(), buttons))
    return path


def is_well_formed(code):
    """SLL is many times quicker and never accepts an error, so LL gets only what SLL refuses."""
    text = f'Attribute VB_Name = "A"\n{code}\n'.replace("\n", "\r\n")
    for mode in (PredictionMode.SLL, PredictionMode.LL):
        parser = vbaParser(CommonTokenStream(vbaLexer(InputStream(text))))
        parser._errHandler, parser._interp.predictionMode = BailErrorStrategy(), mode
        with suppress(ParseCancellationException):
            return bool(parser.startRule())
    return False


def test_all_our_vba_is_well_formed(addin, book_with_buttons):
    assert not is_well_formed("Sub A()\n    If b Then\nEnd Sub")
    for code in (modules_in(addin) | modules_in(book_with_buttons)).values():
        assert code.isascii()
        assert max(map(len, code.splitlines())) < 1024
        # The grammar knows no conditional compilation, which only xlwings' declarations use.
        ours = re.sub(r"(?ms)^'Version:.*?^#End If$|^Attribute [^\n]*", "", code)
        for procedure in re.split(r"(?m)(?<=^End Sub\n)|(?<=^End Function\n)", ours):
            assert is_well_formed(procedure), procedure


def test_all_our_vba_passes_the_analyser(addin, book_with_buttons):
    def complaints(path):
        return [each.code for found in analyze_office_file(path).values() for each in found]

    assert complaints(addin) == []
    # The buttons' module names a module that only Calc has, and says so.
    assert complaints(book_with_buttons) == ["option-explicit-missing"]


def test_a_cell_can_call_the_cell_functions_and_nothing_else(addin):
    modules = modules_in(addin)
    callable_by_cells = "".join(code for name, code in modules.items() if name.endswith(".bas"))
    assert re.findall(r"^(?:\w+ )*Function (\w+)", callable_by_cells, re.MULTILINE) == [
        *catalogue()
    ]
    everything = "".join(modules.values())
    assert f"xlwings64-{version('xlwings')}.dll" in everything
    assert "Zoomer Analytics" in everything  # xlwings' licence travels with its declarations
    assert not re.search(r"RunPython|GetConfig|PYTHONPATH|Environ|Shell", everything)


def test_the_ribbon_has_the_buttons_and_its_callback_exists(addin):
    parts = Parts(addin.read_bytes())
    assert b"addin.macroEnabled.main" in parts[CONTENT_TYPES]
    assert b'Target="customUI/customUI.xml"' in parts["_rels/.rels"]
    buttons = list(parts.xml("customUI/customUI.xml").iter("{*}button"))
    labels = "New workbench, Fit, Goodness of fit, Value, Portfolio risk, Run batch, "
    labels += "Report, Audit workbook, Why?"
    assert ", ".join(button.get("label") for button in buttons) == labels
    for button in buttons:
        assert BUTTONS[button.get("tag")].label == button.get("label")
        assert (
            f"Public Sub {button.get('onAction')}(ByVal control" in modules_in(addin)["Buttons.bas"]
        )


@pytest.mark.parametrize("text", ["", "C:\\a \"b\" 'c'", "Zoë\n例", "é" * 200])
def test_a_literal_gives_its_text_back(text):
    vba = Interpreter()
    vba.add_module(f"Function Text()\n    Text = {literal(text)}\nEnd Function\n", name="A")
    assert vba.run("Text") == text
    assert literal(text).isascii()
    assert all(len(line) < 1000 for line in literal(text).splitlines())


def test_install_only_builds_with_an_output_and_the_bytes_repeat(tmp_path):
    assert main(["install", "-o", str(tmp_path / "Zoë's.xlam")]) == 0
    assert (tmp_path / "Zoë's.xlam").read_bytes() == build(Python.running())
