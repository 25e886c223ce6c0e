"""Tables as plain text."""

from lifecore.base.types import Rows


def as_text(rows: Rows, formats: tuple[str, ...]) -> str:
    """Columns lined up. One whose format is "" holds words, and is set to the left."""
    cells = [
        [c if isinstance(c, str) else format(c, f) for c, f in zip(row, formats, strict=True)]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{'>' if f else '<'}{w}}}" for f, w in zip(formats, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in cells)
