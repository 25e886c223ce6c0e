"""Error values as formualizer holds them."""

KINDS = {
    "#VALUE!": "Value",
    "#NUM!": "Num",
    "#N/A": "Na",
    "#DIV/0!": "Div",
    "#REF!": "Ref",
    "#NAME?": "Name",
    "#NULL!": "Null",
    "#SPILL!": "Spill",
    "#CALC!": "Calc",
}
CODES = {kind: code for code, kind in KINDS.items()}


def error_value(code: str) -> dict[str, str]:
    return {"type": "Error", "kind": KINDS.get(code, "Value")}
