"""The buttons, in the order of the ribbon. A button's module is imported when it is pressed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Button:
    """The module `buttons.<name>` has `work(job)`. Saved workbooks use `name`: never change it."""

    name: str
    label: str
    tip: str
    on_ribbon: bool = True
    reads_workbook: bool = True


BUTTONS = {
    button.name: button
    for button in (
        Button(
            "new",
            "New workbench",
            "Open a fresh workbench, filled in with the synthetic sample.",
            reads_workbook=False,
        ),
        Button(
            "fit",
            "Fit",
            "Fit the model of the Fit sheet to the couples on the Data sheet.",
        ),
        Button(
            "gof",
            "Goodness of fit",
            "Test that model against the couples, by a bootstrap.",
        ),
        Button(
            "value",
            "Value",
            "Value the scheme of the Value sheet, and write its report as a new workbook.",
        ),
        Button(
            "risk",
            "Portfolio risk",
            "Simulate the portfolio: best estimate, value at risk and expected shortfall.",
        ),
        Button(
            "batch",
            "Run batch",
            "Fit every row of the Batch sheet, so that the fits can be compared.",
        ),
        Button(
            "report",
            "Report",
            "Write the study of the couples on the Data sheet, as a new workbook.",
        ),
        Button(
            "audit",
            "Audit workbook",
            "Write a value of the Pricing sheet as a new workbook that needs no add-in.",
        ),
        Button(
            "why",
            "Why?",
            "Give the reason for the selected cell's error.",
            reads_workbook=False,
        ),
        Button(
            "recompute",
            "Recompute",
            "Recompute the fits and simulations of a paper's workbook.",
            on_ribbon=False,
        ),
    )
}
