"""The buttons, in the order of the ribbon. A button's module is imported when it is pressed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Button:
    """`module` has `work(job) -> Outcome`. Saved workbooks call `name`, so it never changes."""

    name: str
    label: str
    tip: str
    module: str
    on_ribbon: bool = True
    reads_workbook: bool = True


BUTTONS = {
    button.name: button
    for button in (
        Button(
            "new",
            "New workbench",
            "Open a fresh workbench, filled in with the synthetic sample.",
            "xl_addin.buttons.new",
            reads_workbook=False,
        ),
        Button(
            "fit",
            "Fit",
            "Fit the model of the Fit sheet to the couples on the Data sheet.",
            "xl_addin.buttons.fit",
        ),
        Button(
            "gof",
            "Goodness of fit",
            "Test that model against the couples, by a bootstrap.",
            "xl_addin.buttons.gof",
        ),
        Button(
            "risk",
            "Portfolio risk",
            "Simulate the portfolio: best estimate, value at risk and expected shortfall.",
            "xl_addin.buttons.risk",
        ),
        Button(
            "batch",
            "Run batch",
            "Fit every row of the Batch sheet, on one footing.",
            "xl_addin.buttons.batch",
        ),
        Button(
            "report",
            "Report",
            "Write the study of the couples on the Data sheet, as a new workbook.",
            "xl_addin.buttons.report",
        ),
        Button(
            "why",
            "Why?",
            "Give the reason for the selected cell's error.",
            "xl_addin.buttons.why",
            reads_workbook=False,
        ),
        Button(
            "recompute",
            "Recompute",
            "Recompute the fits and simulations of a paper's workbook.",
            "xl_addin.books.papers.recompute",
            on_ribbon=False,
        ),
    )
}
