"""The audit workbook: one present value, written out in a spreadsheet's own formulas.

`projection` writes the formulas into a `draft`, with the help of `laws`, `dependence` and
`discount`. `layout` makes sheets of the draft, and `saved_values` works the formulas out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import lifecore as lc
from xl_addin.books.audit import factors, schedule, widowhood
from xl_addin.books.audit.draft import Draft
from xl_addin.books.audit.layout import Expected, lay_out
from xl_addin.books.audit.projection import AuditBasis, project
from xl_addin.books.audit.saved_values import calculate
from xl_addin.books.audit.schedule import MOST_ROWS, ContractCells, Dates

__all__ = ["Audit", "audit_workbook"]

EXACT, NUMERICAL = 1e-8, 1e-4
"""How near to lifecore's value the workbook's must be: with closed forms, and with a rule."""
_STEPS_A_YEAR = 12


@dataclass(frozen=True)
class Audit:
    content: bytes
    """The xlsx file."""
    present_value: float
    """What the workbook's formulas give."""
    difference: float
    """That, less lifecore's own value."""

    @property
    def headline(self) -> str:
        return (
            f"The workbook's formulas give {self.present_value:.6f}, which differs from "
            f"lifecore's value by {abs(self.difference):.0e}."
        )


def audit_workbook(
    x: float,
    y: float,
    i: lc.InterestLike,
    model: lc.ModelLike,
    contract: lc.ContractLike = "joint_annuity",
) -> Audit:
    """Write out `lc.contract_value(x, y, i, model, contract)` as a workbook with no add-in.

    Args:
        x, y: The two ages now.
        i: One effective yearly rate, or the text of a force, a curve or segments.
        model: The model, or its text.
        contract: An annuity or an insurance with discrete payments, or its text.

    Raises:
        LifecoreError: If a part can't be written out, or the formulas miss lifecore's value.
    """
    value = lc.contract_value(x, y, i, model, contract)
    interest, parsed = lc.parse_interest(i), lc.parse_contract(contract)
    if getattr(value, "ndim", 0):
        raise lc.LifecoreError("The audit workbook is for one couple and one basis of interest.")
    basis = AuditBasis(
        float(x), float(y), interest, lc.parse_model(model), parsed, ContractCells.of(parsed)
    )
    is_bereaved = any(
        getattr(part, "name", "") in widowhood.MODELS for part in basis.model.dependence.walk()
    )
    audit, fault = _attempt(basis, float(value), is_bereaved, careful=False)
    if fault:
        # Longer formulas that keep more digits, and shorter steps.
        audit, fault = _attempt(basis, float(value), is_bereaved, careful=True)
    if fault:
        laws = f"{_family(basis.model.law_x)} and {_family(basis.model.law_y)}"
        raise lc.LifecoreError(
            f"The audit workbook can't write out {_family(basis.model.dependence)} on {laws} for "
            f"these inputs. {fault}"
        )
    return audit


def _family(component: object) -> str:
    text = str(component)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _attempt(
    basis: AuditBasis, value: float, is_bereaved: bool, careful: bool
) -> tuple[Audit, str]:
    """The workbook, and what is wrong with it, if anything."""
    draft, negligible = Draft(careful), 1e-7 if is_bereaved else 1e-10
    projection = project(draft, basis, _dates(basis, negligible, is_bereaved, careful), negligible)
    independence = schedule.unlinked(basis.model)
    independent = lc.contract_value(basis.x, basis.y, basis.interest, independence, basis.contract)
    expected = Expected(
        value,
        float(independent),
        (NUMERICAL if draft.rules else EXACT) * max(value / 100, 1),
        schedule.years_to_chart(basis.x, basis.y, basis.model, basis.terms),
    )
    book = lay_out(draft, basis, projection, factors.work_out(draft, basis, projection), expected)
    content, named = calculate(book, ("present_value", "first_failure"))
    own = named["present_value"]
    if not isinstance(own, float):
        condition = str(named["first_failure"]).rpartition(". ")[0]
        return Audit(content, math.nan, math.nan), f"This does not hold: {condition}."
    fault = f"Its formulas give {own:.10g}, where lifecore gives {value:.10g}."
    return Audit(content, own, own - value), fault * (abs(own - value) > expected.tolerance)


def _dates(basis: AuditBasis, negligible: float, is_bereaved: bool, careful: bool) -> Dates:
    """The rows, with room for other inputs as far as the limits allow."""
    options = basis.terms.options
    needed, roomy = schedule.years_to_cover(
        basis.x, basis.y, basis.interest, basis.model, basis.terms, negligible
    )
    steps = _STEPS_A_YEAR * (3 if careful else 1)
    dates = Dates(options["frequency"], options["deferral"], needed, steps)
    if needed * dates.frequency > MOST_ROWS:
        raise lc.LifecoreError(
            f"The audit workbook has room for {MOST_ROWS:,} periods, and these lives and payments "
            "need more: give the contract a term, or a lower frequency."
        )
    most = MOST_ROWS / dates.frequency
    if is_bereaved:
        most = min(most, widowhood.ROOMY_STEPS / max(steps, dates.frequency))
    return replace(dates, years=max(needed, min(roomy, most)))
