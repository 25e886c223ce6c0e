"""Each button, written once against the small `Workbook` interface that every host implements."""

from xl_addin.buttons.job import Job, Outcome
from xl_addin.buttons.registry import BUTTONS, Button
from xl_addin.buttons.runner import FORMAT, press, run
from xl_addin.buttons.workbook import Workbook

__all__ = ["BUTTONS", "FORMAT", "Button", "Job", "Outcome", "Workbook", "press", "run"]
