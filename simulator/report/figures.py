"""Drawing a chart as a PNG. It needs no screen, and leaves the user's own matplotlib settings alone."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from simulator.base.language import Language
from simulator.report.axes import (
    COLOURS,
    DPI,
    HEIGHT_IN,
    INK,
    MUTED,
    STYLE,
    WIDTH_IN,
    amount_axis,
    is_time,
    legend,
    positions,
    printable,
    scaled,
    set_height,
    time_axis,
)
from simulator.report.charts import Bands, Bars, Chart, HeatMap, Histogram, Lines, NetworkMap
from simulator.report.network_map import draw_network
from simulator.report.text import Label, Text, say

MAX_BARS = 15
MAX_CELLS = 12  # across or down, of a heat map with a number in each cell
ILLUSTRATIVE = Text("Illustrative data", "Datos ilustrativos")
DASHES = ("--", ":", "-.")
SIGNED = LinearSegmentedColormap.from_list("signed", ["#b3541e", "#f0c08c", "#f7f8fa", "#8fbbdc", COLOURS[0]])


def png(chart: Chart, language: Language, illustrative: bool = False) -> bytes:
    with style.context(["default", STYLE]):
        file = io.BytesIO()
        draw(chart, language, illustrative).savefig(file, format="png", metadata={"Software": "porteo"})
    return file.getvalue()


class ShownFigure(Figure):
    """A notebook shows it as an image, even where pyplot has not been imported."""

    def _repr_png_(self) -> bytes:
        with style.context(["default", STYLE]):
            self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


def figure_of(chart: Chart, language: Language, illustrative: bool = False) -> Figure:
    """The figure in the report's style, for a caller to keep."""
    with style.context(["default", STYLE]):
        figure = draw(chart, language, illustrative)
        figure.draw_without_rendering()  # ticks take their style when they are first drawn
    return figure


def draw(chart: Chart, language: Language, illustrative: bool = False) -> Figure:
    figure = ShownFigure((WIDTH_IN, HEIGHT_IN), DPI, layout="constrained")
    _DRAWERS[type(chart)](figure.add_subplot(), chart, language)
    if illustrative:
        figure.suptitle(say(ILLUSTRATIVE, language), x=0.99, ha="right", fontsize=7, color=MUTED, style="italic")
    return figure


def _lines(axes: Axes, chart: Lines, language: Language) -> None:
    data = _numbers(chart.data.iloc[:, : len(COLOURS)])
    _say_if_cut(axes, data.shape[1], chart.data.shape[1], language)
    x, drawstyle = positions(data.index), "steps-post" if chart.steps else "default"
    handles: list[Artist] = [
        axes.plot(x, values, color=colour, drawstyle=drawstyle, **_stroke(len(x)))[0]
        for values, colour in zip(data.to_numpy().T, COLOURS, strict=False)
    ]
    marks = {label: positions(pd.Index([value]))[0] for label, value in chart.marks.items()}
    _frame(axes, data, chart.unit, chart.x_unit, language)
    legend(axes, handles + _marks(axes, marks), [*data.columns, *marks], language)


def _bands(axes: Axes, chart: Bands, language: Language) -> None:
    data = _numbers(chart.data.iloc[:, : len(COLOURS) + 2])
    x, (low, middle, high, *others) = positions(data.index), data.to_numpy().T
    shade: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.2}
    band = axes.fill_between(x, low, high, lw=0, **shade) if len(x) > 1 else axes.vlines(x, low, high, lw=14, **shade)
    lines = [
        axes.plot(x, values, color=colour, **_stroke(len(x)))[0]
        for values, colour in zip([middle, *others], COLOURS, strict=False)
    ]
    names = data.columns
    span = Text("{low} to {high}", "{low} a {high}", low=names[0], high=names[2])
    _frame(axes, data, chart.unit, chart.x_unit, language)
    legend(axes, [band, *lines], [span, names[1], *names[3:]], language)


def _bars(axes: Axes, chart: Bars, language: Language) -> None:
    data = _numbers(chart.data.iloc[:, : len(COLOURS)])
    upright, series = is_time(data.index), data.shape[1]
    _say_if_cut(axes, series, chart.data.shape[1], language)
    if not upright and len(data) > MAX_BARS:
        _say_if_cut(axes, MAX_BARS, len(data), language)
        data = data.iloc[np.sort(np.argsort(-data.abs().sum(axis=1).to_numpy(), kind="stable")[:MAX_BARS])]
    places = positions(data.index) if upright else np.arange(len(data), dtype=float)
    room = float(np.diff(np.unique(places)).min()) if len(np.unique(places)) > 1 else 1.0
    width, values = 0.76 * room / (1 if chart.stacked else series), data.to_numpy()
    starts = _stack(values) if chart.stacked else np.zeros(values.shape)
    handles = []
    for number, colour in enumerate(COLOURS[:series]):
        shifted = places + (0 if chart.stacked else (number - (series - 1) / 2) * width)
        bar = axes.bar if upright else axes.barh
        handles.append(bar(shifted, values[:, number], width, starts[:, number], color=colour, linewidth=0))
    axes.use_sticky_edges = False
    spare = room * (0.6 + max(0, 3 - len(data)) / 2 * upright)
    if upright:
        _frame(axes, data, chart.unit, "", language, values + starts)
        axes.set_xlim(places.min() - spare, places.max() + spare)
    else:
        _sideways(axes, data, chart, values + starts, language)
        axes.set_ylim(places.max() + spare, -spare)
    if series > 1:
        legend(axes, handles, list(data.columns), language)  # type: ignore[arg-type]


def _sideways(axes: Axes, data: pd.DataFrame, chart: Bars, ends: np.ndarray, language: Language) -> None:
    names = [printable(name, language, 28, lines=2) for name in data.index]
    lines = max(name.count("\n") + 1 for name in names)
    row_in = max(0.09 + 0.15 * lines, 0.1 + 0.1 * (1 if chart.stacked else data.shape[1]))
    set_height(axes, 1.3 + row_in * max(len(data), 2))
    axes.set_yticks(range(len(data)), names, color=INK)
    axes.axvline(0, color=MUTED, lw=0.7)
    axes.grid(axis="x")
    amount_axis(axes.xaxis, chart.unit, ends, language)


def _stack(values: np.ndarray) -> np.ndarray:
    """Where each piece starts: gains pile up from zero, and losses down from it."""
    gains, losses = np.nan_to_num(values).clip(min=0), np.nan_to_num(values).clip(max=0)
    return np.where(values >= 0, gains.cumsum(axis=1) - gains, losses.cumsum(axis=1) - losses)


def _histogram(axes: Axes, chart: Histogram, language: Language) -> None:
    data = _numbers(chart.data.iloc[:, : len(COLOURS)])
    _say_if_cut(axes, data.shape[1], chart.data.shape[1], language)
    low, high = np.nanmin(data), np.nanmax(data)
    if high - low <= 1e-9 * (size := max(abs(low), abs(high), 1.0)):
        low, high = low - 0.05 * size, high + 0.05 * size
    edges = np.linspace(low, high, int(np.clip(2 * np.sqrt(len(data)), 9, 45)) + 1)
    handles: list[Artist] = []
    for values, colour in zip(data.to_numpy().T, COLOURS, strict=False):
        counts = np.histogram(values[~np.isnan(values)], edges)[0]
        fill = (colour, 0.35 if data.shape[1] < 3 else 0.12)
        handles.append(axes.stairs(counts, edges, fill=True, facecolor=fill, edgecolor=colour, linewidth=1.2))
    handles += _marks(axes, chart.marks)
    amount_axis(axes.xaxis, chart.unit, edges, language)
    amount_axis(axes.yaxis, chart.count, [], language)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")
    legend(axes, handles, [*data.columns, *chart.marks], language)


def _heat_map(axes: Axes, chart: HeatMap, language: Language) -> None:
    values = _numbers(chart.data).to_numpy()
    (scale, words), (rows, columns) = scaled(chart.unit, values, language), values.shape
    values = values / scale
    reach = float(np.nanmax(np.abs(values))) or 1.0
    numbered = max(rows, columns) <= MAX_CELLS
    cells = axes.pcolormesh(values, cmap=SIGNED, vmin=-reach, vmax=reach, edgecolors="white", lw=2 * numbered)
    spec = ",.0f" if reach >= 100 else ",.1f" if reach >= 10 else ",.2f"
    for (row, column), value in np.ndenumerate(values) if numbered else ():
        colour = "white" if abs(value) > 0.72 * reach else INK
        axes.text(column + 0.5, row + 0.5, say(value, language, spec), ha="center", va="center", color=colour)
    if not numbered:
        axes.figure.colorbar(cells)
    across = 78 - min(28, max(len(say(name, language)) for name in chart.data.index))
    for axis, labels, title in (
        (axes.xaxis, chart.data.columns, chart.columns),
        (axes.yaxis, chart.data.index, chart.rows),
    ):
        shown = np.arange(0, len(labels), -(-len(labels) // MAX_CELLS))
        letters = max(5, across // len(shown)) if axis is axes.xaxis else 28
        axis.set_ticks(shown + 0.5, [printable(labels[n], language, letters, lines=2) for n in shown])
        axis.set_label_text(printable(title, language))
    set_height(axes, 1.3 + 0.4 * min(rows, MAX_CELLS))
    axes.set_title(words, loc="left", fontsize=9, color=MUTED)
    axes.invert_yaxis()
    axes.tick_params(length=0, labelcolor=INK)
    axes.spines["bottom"].set_visible(False)


def _frame(axes: Axes, data: pd.DataFrame, unit: Label, x_unit: Label, language: Language, ends: Any = None) -> None:
    amount_axis(axes.yaxis, unit, data if ends is None else ends, language)
    if is_time(data.index):
        time_axis(axes, data.index, language)
    else:
        amount_axis(axes.xaxis, x_unit, data.index, language)
    axes.grid(axis="y")
    axes.margins(x=0.02)
    if axes.get_ylim()[0] < 0 < axes.get_ylim()[1]:
        axes.axhline(0, color=MUTED, lw=0.7, zorder=1)


def _marks(axes: Axes, marks: Mapping[Label, float]) -> list[Artist]:
    return [axes.axvline(x, color=INK, lw=1.1, ls=DASHES[n % len(DASHES)]) for n, x in enumerate(marks.values())]


def _stroke(points: int) -> dict[str, Any]:
    return {"linewidth": 1.0 if points > 120 else 1.7, "marker": "o" if points <= 24 else None, "markersize": 3.5}


def _numbers(data: pd.DataFrame) -> pd.DataFrame:
    values = data.to_numpy(float, na_value=np.nan)
    return pd.DataFrame(np.where(np.isfinite(values), values, np.nan), data.index, data.columns)


def _say_if_cut(axes: Axes, shown: int, given: int, language: Language) -> None:
    if shown < given:
        words = Text("{shown} of {given} shown", "Se muestran {shown} de {given}", shown=shown, given=given)
        axes.set_title(say(words, language), loc="right", fontsize=8, color=MUTED)


_DRAWERS: dict[type, Callable[[Axes, Any, Language], None]] = {
    Lines: _lines,
    Bands: _bands,
    Bars: _bars,
    Histogram: _histogram,
    HeatMap: _heat_map,
    NetworkMap: draw_network,
}
