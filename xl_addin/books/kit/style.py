"""The house style: colours, type, and number formats."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

FONT = "Calibri"
INK, MUTED, ACCENT, WHITE = "1F2933", "616E7C", "1F4E79", "FFFFFF"
RULE, BAND = "D5DBE1", "E8EFF6"
# After Okabe and Ito, whose colours stay apart for colour-blind readers.
PALETTE = (ACCENT, "D55E00", "009E73", "CC79A7", "E69F00", "56B4E9", "7B8794", "000000")

GENERAL = "General"
COUNT = "#,##0"
PERCENT = "0.00%"
P_VALUE = '[<0.001]"<0.001";0.000'


def decimals(places: int) -> str:
    return f"{COUNT}.{'0' * places}" if places else COUNT


def percent(places: int = 1, *, signed: bool = False) -> str:
    plain = f"0.{'0' * places}%" if places else "0%"
    return f"+{plain};-{plain};{plain}" if signed else plain


@dataclass(frozen=True)
class Look:
    """How a cell is drawn."""

    size: float = 10
    colour: str = INK
    fill: str | None = None
    bold: bool = False
    underline: bool = False
    rule: str | None = None
    """The colour of a line under the cell."""
    boxed: bool = False
    """Whether that line goes all round."""
    align: Literal["left", "center", "right"] | None = None
    vertical: Literal["center", "bottom"] = "center"
    wrap: bool = True


Tone: TypeAlias = Literal["plain", "muted", "strong", "good", "warning", "bad"]

TONES: dict[Tone, Look] = {
    "plain": Look(),
    "muted": Look(colour=MUTED),
    "strong": Look(colour=ACCENT, fill=BAND, bold=True),
    "good": Look(colour="1B5E20", fill="E3F2E4"),
    "warning": Look(colour="7A4100", fill="FDEBD3"),
    "bad": Look(colour="A61B1B", fill="FBE3E3"),
}

TITLE = Look(size=18, colour=ACCENT, bold=True)
HEADING = Look(size=12, colour=ACCENT, bold=True, rule=ACCENT, vertical="bottom")
HEADER = Look(colour=WHITE, fill=ACCENT, bold=True, vertical="bottom")
GROUP = replace(HEADER, align="center", rule=WHITE, boxed=True)
BODY = Look(rule=RULE)
STUB = replace(TONES["strong"], rule=RULE)
POINT = Look(size=10.5, rule=BAND)
CAPTION = Look(size=9, colour=MUTED)
# Blue on pale yellow is how financial models mark what the reader may change.
INPUT = Look(colour="0000FF", fill="FFF9DB", rule="D9C97C", boxed=True)
