"""The Fit sheet."""

from xl_addin.books import staleness
from xl_addin.books.kit import Area, Book, Formula, Input, Lines, Series, Sheet, style
from xl_addin.books.kit.sheet_buttons import SheetButton
from xl_addin.buttons.fit import CURVE_POINTS
from xl_addin.templates.workbench import blocks
from xl_addin.templates.workbench.start import DATA_SETTINGS

LAWS = ("gompertz", "makeham", "weibull", "gamma", "lognormal", "inverse_gompertz", "logistic")
DEPENDENCES = (
    *("independence", "frank", "clayton", "gumbel", "joe", "normal", "correlated_frailty"),
    *("survival(clayton)", "mix(frank)", "gumbel(age_gap)", "shock(frank)", "added_shock(frank)"),
    *("bereavement", "recovering_bereavement"),
)
METHODS = ("mle", "ifm", "omnibus", "ranks")
ORIGINS = ("entry", "birth")
WITHIN_HELP = "Deaths this close count as one event. Blank: 5 with a shock or bereavement."

_INPUTS = (
    Input("Dependence", "frank", "fit_dependence", choices=DEPENDENCES, strict=False, span=2,
          help="Choose, or type your own. A number that you give is held fixed."),
    Input("Law", "gompertz", "fit_law", choices=LAWS, strict=False, span=2,
          help='One, or two: gompertz; weibull. With terms: factors(gompertz, "smoker")'),
    Input("Method", "mle", "fit_method", choices=METHODS, span=2,
          help="mle is full maximum likelihood; the others fit in two stages."),
    Input("Origin", "entry", "fit_origin", choices=ORIGINS, span=2,
          help="The copula joins remaining lifetimes (entry) or ages at death (birth)."),
    Input("Within (days)", None, "fit_within", between=(0, 366), span=2, help=WITHIN_HELP),
    Input("Deaths observed", "both", "fit_observed", choices=("both", "second_death"), span=2,
          help="second_death if a first death may have gone unreported."),
    Input("Ages", "exact", "fit_ages", choices=("exact", "whole"), span=2,
          help="whole if ages at death are known only to the year."),
)  # fmt: skip
SETTINGS = [*DATA_SETTINGS, *staleness.settings_of(_INPUTS)]

_MOST_PARAMETERS, _MOST_BESIDE_TERMS, _FACTS = 64, 18, 13
_ESTIMATE = "[>=0.001]0.0000;[<0]-0.0000;0.00E+00"
_STATUS = 'IFERROR(VLOOKUP("Status",out_fit_facts,2,FALSE),"")'
_UNUSABLE = f'AND({_STATUS}<>"converged",{_STATUS}<>"boundary")'


def add(book: Book) -> SheetButton:
    sheet = book.sheet(
        "Fit",
        "Fit",
        "One model, fitted to the couples on the Data sheet. Pricing and Portfolio use it.",
        widths=(24, 14, 14, 13, 13, 7, 17, 13),
        landscape=True,
        columns=blocks.COLUMNS,
    )
    sheet.inputs(*_INPUTS)
    button = blocks.button_row(sheet, "fit", unusable=_UNUSABLE)
    model = blocks.output_line(sheet, "fit_model", "Fitted model", 2)
    baseline = blocks.output_line(sheet, "fit_baseline", "Refitted as independent")
    blocks.output_line(sheet, "fit_warnings", "Warnings", 3)
    sheet.row += 1

    interval = ["Estimate", "Standard error", "95% from", "95% to"]
    facts = blocks.output(
        sheet, "fit_facts", ["The fit", " "], _FACTS, [None, style.GENERAL], at=f"G{sheet.row}"
    )
    for row in range(facts.top, facts.bottom + 1):
        places = 2 if row < facts.top + 3 else 0
        sheet.worksheet.cell(row, facts.right).number_format = style.decimals(places)
    parameters = blocks.output(
        sheet,
        "fit_parameters",
        ["Parameter", *interval],
        _MOST_BESIDE_TERMS,
        [None, *[_ESTIMATE] * 4],
    )
    association = blocks.output(
        sheet, "fit_association", ["The copula", *interval], 4, [None, *[style.decimals(4)] * 4]
    )
    blocks.tint_when_stale(sheet, "fit", model, baseline, facts, parameters, association)

    sheet.heading("The data")
    blocks.output_line(sheet, "fit_reading", "How they were read", 6)
    blocks.output_line(sheet, "fit_findings", "What the checks found", 5)
    sheet.row += 1
    staleness.record(sheet, "fit", SETTINGS)
    printed = f"A1:N{sheet.row - 2}"
    staleness.watch(sheet, "fit", SETTINGS)
    sheet.worksheet.print_area = printed
    curves = _working(sheet)
    _charts(sheet, curves)
    _hazard_ratios(book)
    return button


def _hazard_ratios(book: Book) -> None:
    sheet = book.sheet(
        "Hazard ratios",
        "Hazard ratios",
        'Filled by Fit, where its law has terms, as in factors(gompertz, "smoker", "single").',
        widths=(30, 6, *[12] * 7),
        columns=9,
    )
    stale = '=IF(fit_stale,"STALE: press Fit again.","Each is for one unit more of the term.")'
    sheet.highlight(sheet.note(Formula(stale), "strong", lines=1), "fit_stale", "bad")
    blocks.output_line(sheet, "fit_couple", "A typical couple", 2)
    sheet.row += 1
    header = ["Term", "Life", "Beta", "Standard error", "Hazard ratio", "95% from", "95% to"]
    header += ["Likelihood ratio", "p-value"]
    formats = [None, None, *[_ESTIMATE] * 5, style.decimals(1), style.P_VALUE]
    terms = blocks.output(sheet, "fit_terms", header, _MOST_PARAMETERS, formats)
    blocks.tint_when_stale(sheet, "fit", terms)
    blocks.fix_row_heights(sheet)


def _working(sheet: Sheet) -> Area:
    """The covariances, and the charts' points, which are returned."""
    printed = len(sheet.blocks)
    for name, title, size in (
        ("fit_covariance", "the fitted model", _MOST_PARAMETERS + 1),
        ("fit_baseline_covariance", "the independent refit", _MOST_PARAMETERS + 1),
    ):
        sheet.heading(f"Working: the covariance of {title}")
        blocks.output(sheet, name, None, size, [None, *["0.000E+00"] * (size - 1)])
    header = [f"{what} {life}" for life in "xy" for what in ("Age", "Observed", "Model")]
    formats = [style.decimals(1), style.decimals(4), style.decimals(4)] * 2
    sheet.heading("Working: the charts' points")
    curves = blocks.output(sheet, "fit_curves", header, CURVE_POINTS, formats)
    del sheet.blocks[printed:]  # They are wider than the page, and would upset its breaks.
    return curves


def _charts(sheet: Sheet, curves: Area) -> None:
    """To the right of the tables, where they are on the first screen."""
    sheet.worksheet.column_dimensions["I"].width = 2
    first = sheet.charts(_chart("x", curves, 0), at="J1", width=12)
    sheet.charts(_chart("y", curves, 3), at=f"J{first.bottom + 1}", width=12)


def _chart(life: str, curves: Area, first: int) -> Lines:
    age, observed, modelled = (curves.column(first + offset) for offset in range(3))
    return Lines(
        f"Survival of {life}",
        "Age",
        "Share still alive",
        [
            Series("Kaplan-Meier", age, observed, colour=1),
            Series("Fitted model", age, modelled, "dashed", 0),
        ],
        x_format="0",
        y_format="0%",
        y_range=(0, 1),
    )
