"""Charts as plain data. Their labels, in an index or in columns, are `Text` or users' names.

A `unit` names a quantity and its unit, such as `Text("Daily cash (MXN)", "Flujo diario (MXN)")`. Give amounts as they
are: the axis shows thousands and millions by itself. NaN is drawn as a gap, never as zero.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from simulator.report.text import Label

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Lines:
    """A line for each column, eight at most. The index has dates, months such as "2026-03", or numbers."""

    data: pd.DataFrame
    unit: Label
    x_unit: Label = ""  # for an index of numbers
    steps: bool = False  # each value holds until the next
    marks: Mapping[Label, object] = field(default_factory=dict)  # upright lines, at values like those of the index


@dataclass(frozen=True, eq=False)
class Bars:
    """A group of bars for each row, in the order given, and a colour for each column.

    Rows that are months such as "2026-03", or dates, run along the bottom. Other rows run down the side, and of more
    than 15 those with the largest bars are drawn, which the figure says.
    """

    data: pd.DataFrame
    unit: Label
    stacked: bool = False


@dataclass(frozen=True, eq=False)
class Histogram:
    """The distribution of each column, on shared bins."""

    data: pd.DataFrame
    unit: Label
    count: Label  # what a row is: Text("Days", "Días")
    marks: Mapping[Label, float] = field(default_factory=dict)  # upright lines


@dataclass(frozen=True, eq=False)
class Bands:
    """The first three columns are the low, middle and high percentiles; any other is a line. Indexed like `Lines`."""

    data: pd.DataFrame
    unit: Label
    x_unit: Label = ""


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A coloured cell for each value, such as seasons down and blocks across."""

    data: pd.DataFrame
    unit: Label
    rows: Label = ""
    columns: Label = ""


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """Branches coloured by their loading. A network with no coordinates is laid out by its connections."""

    nodes: pd.DataFrame  # indexed by node: [longitude, latitude]
    branches: pd.DataFrame  # from_node, to_node, loading (1 is the limit; NaN where there is none)
    unit: Label  # what the loading is, in percent


Chart = Lines | Bars | Histogram | Bands | HeatMap | NetworkMap
