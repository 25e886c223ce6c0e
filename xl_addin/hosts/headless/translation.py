"""A formula as a file holds it, rewritten into the plain form that formualizer gets right.

Names and tables become addresses, Excel's prefixes come off our functions, and their skipped
arguments become "". Whatever formualizer lacks is found here, before IFERROR can hide it.
"""

import re
from difflib import get_close_matches
from itertools import groupby, zip_longest
from typing import NamedTuple, Protocol

from xl_addin.functions import CellFunction, catalogue
from xl_addin.hosts.headless import native
from xl_addin.hosts.headless.areas import LAST_ROW, Area, parse_area, split_sheet
from xl_addin.hosts.headless.scope import Scope, Unsupported
from xl_addin.hosts.headless.syntax import Group, Run, Token, is_operator, parse

OURS = "LIFECORE."
WATCH, EACH, DIGITS = (f"{OURS}_{name}" for name in ("WATCH", "EACH", "DIGITS"))
_MOST_NAMES = 1_000
_PREFIXES = re.compile(r"^(?:.*!)?(?:_xl(?:fn|ws|udf|l)\.)*", re.IGNORECASE | re.DOTALL)
_RELATIVE = re.compile(r"(?<![$A-Za-z])[A-Za-z]|(?<![$\d])\d")
_BRACKETS = ("", "SINGLE", "ANCHORARRAY")
_COMPARISONS = ("=", "<>", "<", ">", "<=", ">=")


class Layout(Protocol):
    """What changes as arrays spill."""

    def spill_of(self, home: Area) -> Area | None: ...

    def last_row(self, sheet: str) -> int: ...


class _Piece(NamedTuple):
    text: str
    many: bool = False
    """Whether it may be more than one value."""
    area: Area | None = None
    cut: str = ""
    """The text to use instead where only one value is wanted."""


class Translation:
    """The new `text` of one formula, and what was seen on the way.

    With `intersects`, a range where one value is wanted stands for its cell in the formula's own
    row or column, as in a formula that Excel saved as no array formula.
    """

    def __init__(
        self,
        formula: str,
        scope: Scope,
        home: Area,
        layout: Layout | None = None,
        intersects: bool = False,
    ) -> None:
        self._scope, self._home, self._layout = scope, home, layout
        self._locals: dict[str, bool] = {}
        self._open_names: list[str] = []
        self._names_met = 0
        self.calls_ours = self.reads_layout = self.roams = False
        self.text = self._one(self._run(parse(formula), intersects), intersects).text

    def _run(self, run: Run, intersects: bool) -> _Piece:
        """Comparisons bind the most loosely, then &. Both see numbers to 15 digits."""
        links = _COMPARISONS if any(is_operator(item, *_COMPARISONS) for item in run) else ("&",)
        if not any(is_operator(item, *links) for item in run):
            return self._arithmetic(run, intersects)
        pieces = []
        for is_link, items in groupby(run, lambda item: is_operator(item, *links)):
            part = list(items)
            if is_link or _is_constant(part):
                pieces.append(self._arithmetic(part, False))
            else:
                piece = self._one(self._run(part, intersects), intersects)
                pieces.append(_call(DIGITS, [piece], piece.many))
        return _joined(pieces)

    def _arithmetic(self, run: Run, intersects: bool) -> _Piece:
        pieces: list[_Piece] = []
        for item in run:
            if isinstance(item, Group):
                pieces.append(self._group(item, intersects))
            elif item.kind == "Range":
                pieces.append(self._reference(item.text))
            elif is_operator(item, "#") and pieces:
                pieces.append(self._spilled(pieces.pop()))
            else:
                pieces.append(_Piece(item.text))
            if len(pieces) > 2 and pieces[-2].text == ":":
                # Bare, a range such as A1:INDEX(B:B,9) is #REF! to formualizer's arithmetic.
                pieces[-3:] = [_Piece(f"INDEX({_joined(pieces[-3:]).text},0,0)", many=True)]
        for at in reversed(range(len(pieces) - 1)):
            if pieces[at].text == "@":
                pieces[at : at + 2] = [self._single(pieces[at + 1])]
        if len(pieces) == 1:
            return pieces[0]
        return _joined([self._one(piece, intersects) for piece in pieces])

    def _group(self, group: Group, intersects: bool) -> _Piece:
        name = _PREFIXES.sub("", group.opening[:-1]).upper()
        if name in catalogue():
            return self._ours(catalogue()[name], group, intersects)
        if name == "LET":
            return self._let(group.arguments)
        if name not in _BRACKETS and ("!" in group.opening or not native.is_built_in(name)):
            nearest = get_close_matches(name, catalogue(), n=1, cutoff=0.8)
            hint = f" (did you mean {nearest[0]}?)" if nearest else ""
            raise Unsupported(f"uses the function {name}, which lifecore does not know{hint}")
        inner = intersects and name not in native.FORCING_ARRAYS
        pieces = [self._run(run, inner) for run in group.arguments]
        if group.opening == "{":
            texts = zip_longest((piece.text for piece in pieces), group.separators, fillvalue="}")
            return _Piece("{" + "".join(text + after for text, after in texts), many=True)
        if name in _BRACKETS:
            if len(pieces) != 1:
                raise Unsupported("has brackets that do not hold one expression")
            if name:
                return self._single(pieces[0]) if name == "SINGLE" else self._spilled(pieces[0])
            return pieces[0] if pieces[0].area else _Piece(f"({pieces[0].text})", pieces[0].many)
        return self._native(name, pieces, intersects)

    def _ours(self, function: CellFunction, group: Group, intersects: bool) -> _Piece:
        self.calls_ours = True
        pieces = [self._run(run, intersects) for run in group.arguments]
        given = zip(function.arguments, pieces, strict=False)
        many = function.returns_table or any(p.many and not a.is_table for a, p in given)
        return _call(OURS + function.name, [p if p.text else _Piece('""') for p in pieces], many)

    def _let(self, arguments: list[Run]) -> _Piece:
        pieces = []
        for name, value in zip(arguments[:-1:2], arguments[1::2], strict=False):
            label = "".join(item.text for item in name if isinstance(item, Token))
            pieces += [_Piece(label), self._run(value, False)]
            self._locals[label.lower()] = pieces[-1].many
        result = self._run(arguments[-1] if len(arguments) % 2 else [], False)
        return _call("LET", [*pieces, result], result.many)

    def _native(self, name: str, pieces: list[_Piece], intersects: bool) -> _Piece:
        self.roams |= name in native.ROAMING
        if name in ("ROW", "COLUMN", "ROWS", "COLUMNS") and len(pieces) == 1:
            return _position(name, self._one(pieces[0], intersects and name in ("ROW", "COLUMN")))
        if name == "TEXT" and pieces and re.search(r"E[+-]", pieces[-1].text, re.IGNORECASE):
            raise Unsupported("asks TEXT for an exponent, which lifecore can't write")
        if name == "LOOKUP" and any("/" in piece.text for piece in pieces[1:2] if not piece.area):
            raise Unsupported("has LOOKUP pass over errors, which lifecore can't work out")
        if name in native.CHOOSING and pieces:
            first = self._one(pieces[0], intersects)
            pieces[0] = (
                first if name != "IFERROR" or not first.text else _call(WATCH, [first], first.many)
            )
            chosen = _call(name, pieces, any(piece.many for piece in pieces))
            # A range that IF hands on is cut to one cell only by what takes it from there.
            cut = _call(name, [self._one(piece, True) for piece in pieces], False)
            return chosen._replace(
                cut=cut.text if all(p.area or not p.many for p in pieces) else ""
            )
        if name == "CONCATENATE":
            pieces = [
                _call(DIGITS, [piece], piece.many) if piece.text else piece
                for piece in (self._one(piece, intersects) for piece in pieces)
            ]
        whole_at = native.WHOLE_AT.get(name, ())
        pieces = [self._one(p, intersects and i not in whole_at) for i, p in enumerate(pieces)]
        if not any(piece.many and index not in whole_at for index, piece in enumerate(pieces)):
            if name in native.SEEING_BLANKS:
                pieces = [p._replace(text=str(p.area)) if p.area else p for p in pieces]
            return _call(name, pieces, name in native.MAY_GIVE_ARRAYS)
        if name not in native.WHOLE_AT or name in native.ROAMING:
            raise Unsupported(f"gives {name} what may be an array, which lifecore can't work out")
        uses = "".join(
            "-" if not piece.text else "w" if index in whole_at and name != "CHOOSE" else "e"
            for index, piece in enumerate(pieces)
        )
        return _call(EACH, [_Piece(f'"{name}","{uses}"'), *pieces], many=True)

    def _reference(self, text: str) -> _Piece:
        if text.upper().endswith("#REF!"):
            return _Piece("#REF!")
        if text.lower() in self._locals:
            return _Piece(text, self._locals[text.lower()])
        if (definition := self._scope.definition(text, self._home.sheet)) is not None:
            return self._named(text, definition)
        areas = self._scope.areas(text, self._home)
        if not areas:
            raise Unsupported(f'uses the name {text}, which is not defined (text needs "quotes")')
        rest = split_sheet(text)[1]
        if self._open_names and parse_area(rest, "") and _RELATIVE.search(rest):
            raise Unsupported(f"uses the name {self._open_names[-1]}, whose address is relative")
        if len(areas) > 1:
            return _Piece(",".join(map(str, areas)), many=True)
        used = area = areas[0]
        if area.bottom == LAST_ROW and self._layout:
            # formualizer would end each whole column at its own last value, and misalign them.
            self.reads_layout = True
            used = area._replace(bottom=max(self._layout.last_row(area.sheet), area.top))
        return _Piece(str(used), area.shape != (1, 1), area)

    def _named(self, name: str, definition: str) -> _Piece:
        self._names_met += 1
        if name in self._open_names or len(self._open_names) > 20 or self._names_met > _MOST_NAMES:
            raise Unsupported(f"uses the name {name}, which rests on itself or on too many others")
        self._open_names.append(name)
        piece = self._run(parse(f"={definition}"), False)
        self._open_names.pop()
        return piece if piece.area else _Piece(f"({piece.text})", piece.many)

    def _spilled(self, anchor: _Piece) -> _Piece:
        self.reads_layout = True
        area = self._layout.spill_of(anchor.area) if self._layout and anchor.area else None
        return _Piece(str(area), area.shape != (1, 1), area) if area else _Piece("#REF!")

    def _single(self, piece: _Piece) -> _Piece:
        return self._one(piece, True) if piece.area else _Piece(f"@({piece.text})")

    def _one(self, piece: _Piece, intersects: bool) -> _Piece:
        if intersects and piece.cut:
            return _Piece(piece.cut)
        if not (intersects and piece.many and piece.area):
            return piece
        area = piece.area
        row = area.top if area.top == area.bottom else self._home.top
        column = area.left if area.left == area.right else self._home.left
        cell = Area(area.sheet, row, column, row, column)
        return _Piece(str(cell), area=cell) if area.holds(row, column) else _Piece("#VALUE!")


def _is_constant(run: Run) -> bool:
    return all(isinstance(item, Token) and item.kind in ("Number", "Text") for item in run)


def _joined(pieces: list[_Piece]) -> _Piece:
    return _Piece("".join(piece.text for piece in pieces), any(piece.many for piece in pieces))


def _call(name: str, arguments: list[_Piece], many: bool) -> _Piece:
    return _Piece(f"{name}({','.join(piece.text for piece in arguments)})", many)


def _position(name: str, cells: _Piece) -> _Piece:
    """ROW and its kin. A plain address is answered here, as it need not be read."""
    axis, across = name.removesuffix("S"), name.startswith("COLUMN")
    first, count = f"MIN({axis}({cells.text}))", f"{axis}S({cells.text})"
    if cells.area:
        first = str(cells.area.left if across else cells.area.top)
        if name != axis or cells.area.bottom < LAST_ROW:
            count = str(cells.area.shape[across])
    if name != axis or not cells.many:
        return _Piece(first if name == axis else count)
    return _Piece(f"SEQUENCE({f'1,{count}' if across else f'{count},1'},{first})", many=True)
