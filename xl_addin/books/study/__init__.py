"""The study report. `analysis` does the work, `findings` words it, and `sheets` lays it out."""

from __future__ import annotations

from dataclasses import dataclass

import lifecore as lc
from xl_addin.books.study import findings
from xl_addin.books.study.analysis import Stages, analyse, silently
from xl_addin.books.study.settings import Settings
from xl_addin.books.study.sheets import build

__all__ = ["Report", "Settings", "study_report"]


@dataclass(frozen=True)
class Report:
    content: bytes
    """The xlsx file."""
    headline: str
    warnings: list[str]


def study_report(
    couples: lc.Couples,
    settings: Settings | None = None,
    progress: Stages = silently,
) -> Report:
    """Check the couples, fit and choose a model, value annuities, and lay out the report.

    Args:
        couples: The couples, as read.
        settings: The interest rate and the other choices; by default those of `Settings`.
        progress: Given the name of each stage, returns what to call as the stage goes on.
    """
    study = analyse(couples, settings or Settings(), progress)
    return Report(build(study).calculated(), findings.headline(study), findings.warnings(study))
