"""XTbML, the format in which the Society of Actuaries publishes tables."""

from __future__ import annotations

import math
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from lifecore.base.errors import LifecoreError
from lifecore.base.text import abridged, number_text

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

LARGEST_FILE = 20_000_000
_SCALE = "22"
# The type codes of healthy, disabled, generational, insured, life-table, annuitant, group,
# population and valuation mortality. The others are lapses, claims and the like.
_MORTALITY = {"1", "2", "3", "4", "57", "78", "83", "84", "85"}


class Document:
    """One file. `source` names it in messages."""

    def __init__(self, path: Path, source: str):
        root = _parsed(path, source)
        name = (root.findtext("{*}ContentClassification/{*}TableName") or "").strip()
        self.title = f"{source} ({abridged(name, 60)})" if name else source
        content = root.find("{*}ContentClassification/{*}ContentType")
        self._code = None if content is None else content.get("tc")
        self._content = "" if content is None else abridged((content.text or "").strip(), 40)
        self._tables = root.findall("{*}Table")
        if not self._tables:
            raise LifecoreError(f"{source} is not XTbML: it holds no <Table>.")
        if any(float_or_nan(node.text) != 0 for node in root.iterfind(".//{*}ScalingFactor")):
            raise LifecoreError(f"{self.title} has a ScalingFactor, which is not supported.")

    @property
    def is_scale(self) -> bool:
        return self._code == _SCALE

    def mortality(self, part: float | None, how_to_ask: str) -> tuple[int, tuple[float, ...]]:
        """The first age and the rates of the only table, or of the numbered `part`.

        `how_to_ask` says how a user names a part, with {} for its number.
        """
        if self.is_scale:
            raise LifecoreError(
                f"{self.title} is a scale of improvement, not a life table: give it to improved."
            )
        if self._code is not None and self._code not in _MORTALITY:
            raise LifecoreError(f"{self.title} is a table of '{self._content}', not of mortality.")
        shapes = [_axes(table) for table in self._tables]
        usable = [place for place, shape in enumerate(shapes, 1) if shape == ("age",)]
        if part in usable or (part is None and shapes == [("age",)]):
            return self._run(self._tables[int(part or 1) - 1].iterfind(".//{*}Y"), "age")
        if shapes[0] == ("age", "duration"):
            advice = f": for its ultimate rates use {how_to_ask.format(*usable)}" if usable else ""
            raise LifecoreError(f"{self.title} is a select table, which is not supported{advice}.")
        if not usable:
            raise self._wrong_shape("a column of rates by age")
        choices = (
            f"{how_to_ask.format(n)} for '{_described(self._tables[n - 1])}'" for n in usable
        )
        raise LifecoreError(f"Choose a part of {self.title}: {abridged('; '.join(choices), 600)}.")

    def scale(self) -> tuple[int, int | None, list[tuple[float, ...]]]:
        """The first age, the first year (None if it has no years), and a row for each age."""
        if not self.is_scale:
            raise LifecoreError(f"{self.title} is not a scale of improvement.")
        shapes, table = [_axes(table) for table in self._tables], self._tables[0]
        if shapes == [("age",)]:
            first_age, rates = self._run(table.iterfind(".//{*}Y"), "age")
            return first_age, None, [(rate,) for rate in rates]
        if shapes != [("age", "year")]:
            raise self._wrong_shape("one table by age, or by age and year")
        by_age = table.findall("{*}Values/{*}Axis")
        first_age = self._first_of(by_age, "age")
        rows = [self._run(axis.iterfind(".//{*}Y"), "year") for axis in by_age]
        if len({(first_year, len(rates)) for first_year, rates in rows}) > 1:
            raise LifecoreError(f"{self.title} does not have the same years at every age.")
        return first_age, rows[0][0], [rates for _, rates in rows]

    def _wrong_shape(self, wanted: str) -> LifecoreError:
        found = "; ".join(f"by {' and '.join(_axes(table))}" for table in self._tables)
        return LifecoreError(f"{self.title} must hold {wanted}, but has: {abridged(found)}.")

    def _first_of(self, nodes: list[Element], unit: str) -> int:
        keys = [float_or_nan(node.get("t")) for node in nodes]
        if not keys or keys[0] % 1 or keys != [keys[0] + step for step in range(len(keys))]:
            raise LifecoreError(f"{self.title} does not give a rate for every {unit} in its range.")
        return int(keys[0])

    def _run(self, nodes: Iterable[Element], unit: str) -> tuple[int, tuple[float, ...]]:
        filled = [node for node in nodes if (node.text or "").strip()]
        first, rates = self._first_of(filled, unit), tuple(float_or_nan(n.text) for n in filled)
        for key, rate in enumerate(rates, first):
            if math.isnan(rate):
                raise LifecoreError(f"In {self.title}, the rate at {unit} {key} is not a number.")
        return first, rates


def soa_document(number: float) -> Document:
    """The table of that number, from the files that pymort ships. It is not imported."""
    name = f"SOA table {number_text(number)}"
    package = find_spec("pymort")
    if package is None or package.origin is None:
        raise LifecoreError(
            f"{name} needs the package pymort: install lifecore[tables], or give the rates "
            "with table_text or read_xtbml."
        )
    path = Path(package.origin).with_name("table_xml") / f"t{number_text(number)}.xml"
    if not path.is_file():
        raise LifecoreError(
            f"There is no {name} in pymort: check the number, or download the table as XTbML "
            "and use read_xtbml."
        )
    return Document(path, name)


def float_or_nan(text: str | None) -> float:
    try:
        number = float(text or "")
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


def _axes(table: Element) -> tuple[str, ...]:
    axes = table.iterfind("{*}MetaData/{*}AxisDef")
    return tuple(axis.get("id", "").strip().lower() for axis in axes)


def _described(table: Element) -> str:
    return abridged((table.findtext("{*}MetaData/{*}TableDescription") or "").strip(), 110)


def _parsed(path: Path, source: str) -> Element:
    from xml.etree import ElementTree

    class WithoutEntities(ElementTree.TreeBuilder):
        def doctype(self, *_: object) -> None:
            raise ValueError("it declares a DOCTYPE")

    try:
        if not path.is_file():
            raise LifecoreError(f"There is no file {path}.")
        if path.stat().st_size > LARGEST_FILE:
            raise LifecoreError(f"{source} is above the limit of {LARGEST_FILE // 10**6} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise LifecoreError(f"Can't read {path}: {error.strerror}.") from None
    try:
        return ElementTree.fromstring(content, ElementTree.XMLParser(target=WithoutEntities()))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise LifecoreError(f"{source} is not XTbML: {error}.") from None
