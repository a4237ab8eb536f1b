"""What a report says. A `Result` carries a function that builds one, which is called only when it is written."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from simulator.report.charts import Chart
from simulator.report.text import NOTHING, Label, Text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    """A small table, without its index. The page shows the first `most` rows, and says how many there are."""

    data: pd.DataFrame  # cells are numbers, dates, users' names or Text
    headings: Mapping[str, Label]  # the columns to show, in order, with their units
    formats: Mapping[str, str] = field(default_factory=dict)  # by column, such as ",.2f" or ".0%"
    most: int = 12


@dataclass(frozen=True, eq=False)
class Section:
    """A chart or a table with no data is left out, and the sentence stays."""

    title: Text
    sentence: Text
    chart: Chart | None = None
    table: Table | None = None
    name: str = "figure"  # of the chart's file: the program's own word, never a user's


@dataclass(frozen=True, eq=False)
class Report:
    title: Text
    answer: Text  # one sentence
    sections: Sequence[Section] = ()
    headlines: Sequence[tuple[Label, Label]] = ()  # up to four (what, how much), shown large under the answer
    note: Text = NOTHING  # what it covers and assumes, in small print
    leads: bool = False  # among several reports on one page, this one comes first
