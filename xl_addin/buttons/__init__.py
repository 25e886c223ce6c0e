"""Each button, written once against the small `Workbook` interface that every host implements."""

from xl_addin.buttons.registry import BUTTONS, Button
from xl_addin.buttons.runner import press, run

__all__ = ["BUTTONS", "Button", "press", "run"]
