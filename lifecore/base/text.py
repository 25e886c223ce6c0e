"""Numbers, users' words and tables, as text for a message or a summary."""

from lifecore.base.types import Rows


def number_text(number: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(float(number)).removesuffix(".0")


def abridged(thing: object, length: int = 90) -> str:
    """Text on one line, cut to a length that suits a message."""
    text = str(thing)
    text = text if len(text) <= length else text[: length - 3] + "..."
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def as_text(rows: Rows, formats: tuple[str, ...]) -> str:
    """Columns lined up. One whose format is "" holds words, and is set to the left."""
    cells = [
        [c if isinstance(c, str) else format(c, f) for c, f in zip(row, formats, strict=True)]
        for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    layout = "  ".join(f"{{:{'>' if f else '<'}{w}}}" for f, w in zip(formats, widths, strict=True))
    return "\n".join(layout.format(*row).rstrip() for row in cells)
