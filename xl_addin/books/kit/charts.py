"""Native charts. Everything is spelled out, because Excel and Calc have different defaults."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from openpyxl.chart import BarChart, ScatterChart
from openpyxl.chart.axis import ChartLines
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.legend import Legend, LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series as NativeSeries
from openpyxl.chart.series import SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Font,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
    RichTextProperties,
)

from xl_addin.books.kit import style
from xl_addin.xlsx.area import Area

POINT = 12_700  # in the file's unit of length
_LINE_WIDTHS = {"line": 1.75, "dashed": 1.5, "thin": 0.5, "marked": 1.5}
_UPRIGHT = -90 * 60_000


@dataclass(frozen=True)
class Series:
    """One line or set of bars. With no name it stays out of the legend."""

    name: str | Area
    x: Area
    y: Area
    look: Literal["line", "dashed", "thin", "points", "marked"] = "line"
    colour: int | None = None
    """A position in the palette: by default the series' own position."""


@dataclass(frozen=True)
class Chart(ABC):
    title: str
    x_title: str
    y_title: str
    series: Sequence[Series]
    x_format: str = style.GENERAL
    y_format: str = style.GENERAL
    y_range: tuple[float | None, float | None] = (None, None)

    def native(self) -> Any:
        """The openpyxl chart."""
        chart = self._empty()
        for index, series in enumerate(self.series):
            position = index if series.colour is None else series.colour
            drawn = self._draw(series, style.PALETTE[position % len(style.PALETTE)])
            drawn.idx = drawn.order = index
            if isinstance(series.name, Area):
                drawn.tx = SeriesLabel(StrRef(str(series.name)))
            else:
                drawn.tx = SeriesLabel(v=series.name or " ")
            chart.series.append(drawn)
        chart.title = _title(self.title, 11, style.INK, bold=True)
        chart.varyColors = chart.roundedCorners = False
        chart.visible_cells_only = False
        chart.graphical_properties = GraphicalProperties(
            solidFill=style.WHITE, ln=_line(style.RULE, 0.75)
        )
        _format_axis(chart.x_axis, self.x_title, self.x_format, "b")
        _format_axis(chart.y_axis, self.y_title, self.y_format, "l")
        chart.y_axis.scaling.min, chart.y_axis.scaling.max = self.y_range
        chart.legend = self._legend()
        return chart

    def _legend(self) -> Legend | None:
        if len(self.series) < 2 or not any(series.name for series in self.series):
            return None
        hidden = [LegendEntry(i, delete=True) for i, s in enumerate(self.series) if not s.name]
        return Legend("b", hidden, overlay=False, txPr=_text_style(9, style.INK))

    @abstractmethod
    def _empty(self) -> Any: ...

    @abstractmethod
    def _draw(self, series: Series, colour: str) -> NativeSeries: ...


@dataclass(frozen=True)
class Lines(Chart):
    """Lines and points against a numeric axis."""

    x_range: tuple[float | None, float | None] = (None, None)

    def _empty(self) -> Any:
        chart = ScatterChart(scatterStyle="lineMarker")
        chart.x_axis.scaling.min, chart.x_axis.scaling.max = self.x_range
        chart.x_axis.crosses = chart.y_axis.crosses = "min"
        return chart

    def _draw(self, series: Series, colour: str) -> NativeSeries:
        drawn = NativeSeries(xVal=AxDataSource(NumRef(str(series.x))), yVal=_values(series.y))
        drawn.smooth = False
        if series.look == "points":
            line = LineProperties(noFill=True)
        else:
            line = _line(colour, _LINE_WIDTHS[series.look])
            line.prstDash = "dash" if series.look == "dashed" else "solid"
        drawn.spPr = GraphicalProperties(ln=line)
        drawn.marker = Marker("none")
        if series.look in ("points", "marked"):
            paint = GraphicalProperties(solidFill=colour, ln=_line(colour, 0.5))
            drawn.marker = Marker("circle", 4, paint)
        return drawn


@dataclass(frozen=True)
class Bars(Chart):
    """Bars by category. `gap` is the space between groups, as a percentage of a bar."""

    gap: int = 60

    def _empty(self) -> Any:
        chart = BarChart(barDir="col", grouping="clustered")
        chart.gapWidth = self.gap
        return chart

    def _draw(self, series: Series, colour: str) -> NativeSeries:
        return NativeSeries(
            cat=AxDataSource(NumRef(str(series.x))),
            val=_values(series.y),
            spPr=GraphicalProperties(solidFill=colour),
            invertIfNegative=False,
        )


def _values(area: Area) -> NumDataSource:
    return NumDataSource(NumRef(str(area)))


def _line(colour: str, points: float) -> LineProperties:
    return LineProperties(w=round(points * POINT), solidFill=colour)


def _text_style(size: int, colour: str, text: str = "", bold: bool = False, turn: int = 0) -> Any:
    font = CharacterProperties(sz=size * 100, b=bold, solidFill=colour, latin=Font(style.FONT))
    paragraph = Paragraph(ParagraphProperties(defRPr=font), endParaRPr=font)
    paragraph.r = [RegularTextRun(font, text)] if text else []
    return RichText(RichTextProperties(rot=turn or None), p=[paragraph])


def _title(text: str, size: int, colour: str, bold: bool = False, turn: int = 0) -> Title:
    return Title(Text(rich=_text_style(size, colour, text, bold, turn)), overlay=False)


def _format_axis(axis: Any, title: str, format: str, side: str) -> None:
    upright = side == "l"
    axis.delete = False  # openpyxl leaves this out, which Excel reads as a hidden axis
    axis.axPos = side
    axis.title = _title(title, 9, style.MUTED, turn=_UPRIGHT if upright else 0)
    axis.numFmt = NumFmt(format, sourceLinked=False)
    axis.txPr = _text_style(9, style.MUTED)
    axis.spPr = GraphicalProperties(ln=_line(style.RULE, 0.75))
    axis.majorTickMark, axis.minorTickMark, axis.tickLblPos = "out", "none", "low"
    grid = ChartLines(GraphicalProperties(ln=_line(style.BAND, 0.75)))
    axis.majorGridlines = grid if upright else None
