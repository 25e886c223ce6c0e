"""Writing VBA and LibreOffice Basic: text literals and source templates."""

import re
from importlib import resources

_PLAIN_RUN_OR_OTHER = re.compile(r"([ -~]+)|(.)", re.DOTALL)
_PIECES_TO_A_LINE = 40  # VBA takes 1,023 characters to a line, and 25 lines to a statement.


def literal(text: str) -> str:
    """An expression for `text` in ASCII alone, which means the same under every code page."""
    pieces = []
    for plain, other in _PLAIN_RUN_OR_OTHER.findall(text):
        if plain:
            pieces.append('"' + plain.replace('"', '""') + '"')
        units = other.encode("utf-16-be", "surrogatepass")
        pieces += [f"ChrW({int.from_bytes(units[at : at + 2])})" for at in range(0, len(units), 2)]
    starts = range(0, len(pieces), _PIECES_TO_A_LINE)
    lines = (" & ".join(pieces[start : start + _PIECES_TO_A_LINE]) for start in starts)
    return " & _\n        ".join(lines) or '""'


def source(package: str, name: str, **fields: str) -> str:
    """A text file of `package`, with each `{{field}}` filled in."""
    text = resources.files(package).joinpath(name).read_text(encoding="utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda field: fields[field[1]], text)
