"""The look that all figures share: colours, safe labels, scaled amounts and dates in the report's language."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib import dates, font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, MaxNLocator

from simulator.base.arrays import Floats
from simulator.base.language import Language
from simulator.report.text import Label, Text, month_name, say, shorten

INK, MUTED, RULE = "#1c2733", "#5b6875", "#e1e6eb"
# After Okabe and Ito, so that readers who are colour-blind can tell them apart.
COLOURS = ("#14568c", "#e08a1e", "#1b9e85", "#b5486f", "#7db8e0", "#6b5b95", "#d9c44a", "#8b97a3")
WIDTH_IN, HEIGHT_IN, DPI = 6.8, 3.3, 160
STYLE = {
    "font.family": "DejaVu Sans",  # comes with matplotlib, so figures are the same everywhere
    "font.size": 9,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "grid.color": RULE,
    "grid.linewidth": 0.7,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.left": False,
    "legend.frameon": False,
    "legend.handlelength": 1.3,
    "legend.columnspacing": 1.6,
}
LINE_LETTERS, UNIT_LETTERS = 88, 62  # that fit across a figure, and beside the names of its rows
SCALES = ((1e6, Text("millions", "millones")), (1e3, Text("thousands", "miles")))


def printable(label: Any, language: Language, letters: int = 44, lines: int = 1) -> str:
    """What the font can draw of a label, in lines as wide as so many ordinary letters."""
    text = " ".join(unicodedata.normalize("NFC", say(label, language)).split())
    text = "".join(each if ord(each) in _glyphs() else "\N{REPLACEMENT CHARACTER}" for each in text)
    letters = max(3, int(letters / max(1.0, sum(map(_width, text)) / (len(text) or 1) / _width("n"))))
    return "\n".join(textwrap.wrap(shorten(text, letters * lines), letters))


def scaled(unit: Label, values: Any, language: Language) -> tuple[float, str]:
    """What to divide the values by, and the unit that says so: "Rent (MXN, millions)"."""
    finite = np.abs(np.asarray(values, float))
    largest, words = finite[np.isfinite(finite)].max(initial=0), say(unit, language)
    scale, name = next(((size, name) for size, name in SCALES if largest >= max(size, 2e4)), (1.0, None))
    if name:
        words = f"{words[:-1]}, {say(name, language)})" if words.endswith(")") else f"{words} ({say(name, language)})"
    return scale, printable(words, language, UNIT_LETTERS, lines=2)


def amount_axis(axis: Axis, unit: Label, values: Any, language: Language) -> None:
    """The unit of an upright axis goes above it, where it can be read without turning the page."""
    scale, words = scaled(unit, values, language)
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(_Amounts(scale))
    if axis is axis.axes.xaxis:
        axis.set_label_text(words)
    else:
        axis.axes.set_title(words, loc="left", fontsize=9, color=MUTED)


def is_time(index: pd.Index) -> bool:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.inferred_type in ("date", "datetime"):
        return True
    return all(isinstance(each, str) and re.fullmatch(r"(19|20|21)\d\d-(0[1-9]|1[0-2])", each) for each in index)


def positions(index: pd.Index) -> Floats:
    """Numbers as they are, and dates and months in days."""
    if not is_time(index):
        return index.to_numpy(float)
    return np.asarray(dates.date2num(pd.to_datetime(index.astype(str), format="ISO8601").to_numpy()), float)


def time_axis(axes: Axes, index: pd.Index, language: Language) -> None:
    days = pd.to_datetime(index.astype(str), format="ISO8601")
    first, last = days.min().normalize(), days.max().normalize()
    by_month = len(str(index[0])) == len("2026-03") or (last - first).days > 75
    ticks = pd.date_range(first, last, freq="MS" if by_month else "D")
    steps = (1, 2, 3, 6, 12, 24, 60, 120, 240) if by_month else (1, 2, 7, 14)
    ticks = ticks[:: next(step for step in steps if len(ticks) / step <= (13 if by_month else 9))]
    labels = [
        ("" if by_month else f"{tick.day} ")
        + month_name(tick.month, language)[:3]
        + (f"\n{tick.year}" if number == 0 or tick.year != ticks[number - 1].year else "")
        for number, tick in enumerate(ticks)
    ]
    axes.set_xticks(positions(ticks), labels)


def legend(axes: Axes, handles: Sequence[Artist], labels: Sequence[Any], language: Language) -> None:
    # The hair space keeps matplotlib from hiding a name that starts with an underscore.
    names = ["\N{HAIR SPACE}" + printable(label, language) for label in labels]
    columns = max(1, min(len(names), LINE_LETTERS // (max(map(len, names)) + 7)))
    set_height(axes, axes.figure.bbox.height / DPI + 0.19 * ((len(names) - 1) // columns))
    axes.figure.legend(handles, names, loc="outside lower center", ncols=columns)


def set_height(axes: Axes, inches: float) -> None:
    cast(Figure, axes.figure).set_figheight(inches)


class _Amounts(Formatter):
    def __init__(self, scale: float) -> None:
        self.scale = scale

    def __call__(self, x: float, pos: int | None = None) -> str:
        return say(x / self.scale, "en", ",.6g")

    def format_ticks(self, values: Any) -> list[str]:
        """All with the decimals that the step between them needs."""
        step = abs(values[1] - values[0]) / self.scale if len(values) > 1 else 1
        decimals = int(np.clip(np.ceil(-np.log10(step) - 1e-6), 0, 8))
        return [say(value / self.scale, "en", f",.{decimals}f") for value in values]


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


@cache
def _width(letter: str) -> float:
    font = font_manager.FontProperties(family=["DejaVu Sans"], size=10)
    return float(text_to_path.get_text_width_height_descent(letter, font, ismath=False)[0])
