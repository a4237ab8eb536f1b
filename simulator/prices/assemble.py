"""From the rows of price files to one panel: the hours they fall in, and what to do where they overlap."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, InputError, Problem, count, format_names, warn
from simulator.base.language import tr
from simulator.clock.calendar import Calendar
from simulator.clock.hours import renumber, why_no_hour
from simulator.config.sections import PeriodSettings
from simulator.prices.account import note_files
from simulator.prices.components import check_across_nodes
from simulator.prices.panel import COMPONENTS, PricePanel, period_within
from simulator.prices.rows import PriceRows
from simulator.schemas.table import PLACE
from simulator.tables.currencies import Stated
from simulator.tables.spellings import Spellings, warn_of_changes

MAX_PRICES = 500_000_000  # hours times nodes: twenty years of the national system
SAME_PRICE = 1e-9  # a copy saved by a spreadsheet keeps fifteen digits
THREADS = 2  # one parses or copies while the other checks
RUN = 2**16  # rows placed at a time, which stay in the processor's cache

Cells = Callable[[slice], Ints]  # where some rows of a file go in a flattened panel


def assemble(
    files: Sequence[PriceRows],
    calendar: Calendar,
    source: str,
    period: PeriodSettings | None = None,
    components: Sequence[str] = COMPONENTS,
) -> PricePanel:
    """Equal rows merge. Where files differ on a day the one with the later stamp is taken, or else it is an error.

    The panel covers the period and the whole of each file that reaches into it. Other files give only their nodes.
    """
    files = sorted((rows for rows in files if len(rows)), key=lambda rows: rows.file)
    if not files:
        raise InputError(tr("there are no prices in it."), source)
    columns, currencies = _columns(files, source), _currencies(files)
    nodes = pd.Index(sorted(set(columns.values())), dtype=object, name="node")
    given = [name for name in COMPONENTS if any(name in rows.values for rows in files)]
    every, period = files, period or PeriodSettings()
    first, last = min(rows.start for rows in files), max(rows.end for rows in files)
    start, end = period_within(first, last, period.start, period.end, source)
    files, hours = _in_period(files, start, end, len(nodes), calendar, source)
    places = []
    with Findings() as findings:
        for rows, elapsed in zip(files, _elapsed(files, calendar), strict=True):
            starts = _panel_rows(rows, elapsed, hours, calendar, findings) * len(nodes)
            places.append(partial(_cells, rows, starts, nodes.get_indexer([columns[name] for name in rows.nodes])))
    size = len(hours) * len(nodes)
    values = {name: np.empty(size) for name in given}
    superseded = {}
    if values and not _place_apart(files, places, values):
        superseded = _place_overlapping(files, places, values, size)
    panel = PricePanel(
        hours, nodes, {name: flat.reshape(len(hours), -1) for name, flat in values.items()}, source, currencies
    )
    if "congestion" in components and any(rows.unchecked for rows in files):
        check_across_nodes(panel.between(start, end))
    note_files(every, start, end, superseded)
    return replace(panel, components={name: each for name, each in panel.components.items() if name in components})


def _columns(files: Sequence[PriceRows], source: str) -> dict[str, str]:
    """The column of each name. Names that differ only by accent, case or spaces are one node."""
    names = sorted({name for rows in files for name in rows.nodes})
    changes = Spellings().changes(PLACE, source, names, [(rows.nodes, rows.node_codes) for rows in files])
    warn_of_changes(changes, source)
    return {name: changes.get(name, name) for name in names}


def _currencies(files: Sequence[PriceRows]) -> tuple[Stated, ...]:
    """The first header that states a currency. The others must agree with it."""
    stated = [each for rows in files for each in rows.currencies]
    if other := next((each for each in stated if each.currency != stated[0].currency), None):
        message = tr(
            '"{header}" is in {currency}, and "{first}" of {file} is not. Convert one of them.',
            header=other.header,
            currency=other.currency,
            first=stated[0].header,
            file=stated[0].file,
        )
        raise InputError([Problem(message, other.file, other.line, other.column)])
    return tuple(stated[:1])


def _in_period(
    files: Sequence[PriceRows], start: dt.date, end: dt.date, width: int, calendar: Calendar, source: str
) -> tuple[list[PriceRows], pd.DataFrame]:
    """The files that reach into the period, and the hours of their panel."""
    names = {rows.file for rows in files if rows.start <= end and rows.end >= start}
    kept = [rows for rows in files if rows.file in names]
    days = [*((day, rows.file) for rows in kept for day in (rows.start, rows.end)), (start, "period"), (end, "period")]
    (first, first_in), (last, last_in) = (edge(days, key=lambda each: each[0]) for edge in (min, max))
    if ((last - first).days + 1) * 24 * width > MAX_PRICES:
        raise InputError(
            tr(
                "{nodes} from {first} ({first_in}) to {last} ({last_in}) are more than {most:,} hourly prices. "
                "Correct the date if one is mistyped, or give fewer years at a time.",
                nodes=count(width, "node"),
                first=first,
                first_in=first_in,
                last=last,
                last_in=last_in,
                most=MAX_PRICES,
            ),
            source,
        )
    return kept, calendar.hours(first, last)


def _elapsed(files: Sequence[PriceRows], calendar: Calendar) -> Iterator[Ints]:
    """The elapsed hour of each time. All the runs of a file number a short day alike."""
    for _, group in groupby(files, lambda rows: rows.file):
        dates, hours = zip(*((rows.dates, rows.hours) for rows in group), strict=True)
        elapsed = renumber(np.concatenate(dates), np.concatenate(hours), calendar)
        yield from np.split(elapsed, np.cumsum([len(each) for each in hours])[:-1])


def _panel_rows(rows: PriceRows, elapsed: Ints, hours: pd.DataFrame, calendar: Calendar, findings: Findings) -> Ints:
    """The panel's row for each of the file's times."""
    if not elapsed.all():
        wrong = np.flatnonzero((elapsed == 0)[rows.time_codes])
        rows.report(findings, wrong, "hour", lambda row: why_no_hour(*rows.time_of(row), calendar))
    return np.searchsorted(hours["date"].to_numpy(), rows.dates.astype("datetime64[ns]")) + elapsed - 1


def _cells(rows: PriceRows, starts: Ints, columns: Ints, run: slice) -> Ints:
    cells = starts.take(rows.time_codes[run])
    cells += columns.take(rows.node_codes[run])
    return cells


def _place_apart(files: Sequence[PriceRows], places: Sequence[Cells], values: Mapping[str, Floats]) -> bool:
    """Place every row without looking, and say whether each had a cell to itself, as is usual."""

    def place(rows: PriceRows, cells_of: Cells, run: slice) -> None:
        cells = cells_of(run)
        for name, column in rows.values.items():
            values[name][cells] = column[run]

    runs = [(rows, cells_of, run) for rows, cells_of in zip(files, places, strict=True) for run in _runs(len(rows))]
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(lambda flat: flat.fill(np.nan), values.values()))
        list(pool.map(place, *zip(*runs, strict=True)))
    any_component = next(iter(values.values()))
    return len(any_component) - np.count_nonzero(np.isnan(any_component)) == sum(map(len, files))


def _runs(length: int) -> Iterator[slice]:
    return (slice(start, start + RUN) for start in range(0, length, RUN))


def _place_overlapping(
    files: Sequence[PriceRows], places: Sequence[Cells], values: Mapping[str, Floats], size: int
) -> dict[PriceRows, Bools]:
    """Returns the rows that a later version replaces."""
    for flat in values.values():
        flat.fill(np.nan)
    newest = sorted(zip(files, places, strict=True), key=lambda pair: pair[0].stamp or dt.datetime.min, reverse=True)
    merger = _Merger([rows for rows, _ in newest], values, np.full(size, -1, dtype=np.int32))
    with Findings() as findings:
        for number, (_, cells_of) in enumerate(newest):
            merger.add(number, cells_of(slice(None)), findings)
    return merger.superseded


@dataclass(frozen=True)
class _Merger:
    """Fills a panel from files that come newest first, and knows which row filled each cell."""

    files: Sequence[PriceRows]
    values: Mapping[str, Floats]
    filled_by: np.ndarray  # a row's number among the rows of all files, or -1
    superseded: dict[PriceRows, Bools] = field(default_factory=dict)

    def add(self, number: int, cells: Ints, findings: Findings) -> None:
        rows = self.files[number]
        offsets = np.cumsum([0, *map(len, self.files)])
        kept = np.flatnonzero(~self._superseded(rows, cells, offsets))
        for name, column in rows.values.items():
            # Backwards, so that the first of the rows for a cell is the one that stays.
            new = kept[np.isnan(self.values[name][cells[kept]]) & ~np.isnan(column[kept])][::-1]
            self.values[name][cells[new]] = column[new]
        new = kept[self.filled_by[cells[kept]] < 0][::-1]
        self.filled_by[cells[new]] = offsets[number] + new
        wrong = kept[self._differ(rows, cells)[kept]]
        rows.report(findings, wrong, "", lambda row: self._conflict(rows, row, cells[row], offsets))

    def _differ(self, rows: PriceRows, cells: Ints) -> Bools:
        differ = np.zeros(len(rows), dtype=bool)
        for name, column in rows.values.items():
            differ |= np.abs(self.values[name][cells] - column) > SAME_PRICE
        return differ

    def _superseded(self, rows: PriceRows, cells: Ints, offsets: Ints) -> Bools:
        """The rows of the days that a later version changes. Such a day goes whole, so versions never mix in it."""
        superseded = np.zeros(len(rows), dtype=bool)
        if rows.stamp is None:
            return superseded
        differ = np.flatnonzero(self._differ(rows, cells))
        others = np.searchsorted(offsets, self.filled_by[cells[differ]], side="right") - 1
        for number in np.unique(others):
            if (other := self.files[number]).stamp != rows.stamp:
                days = np.unique(rows.dates[np.unique(rows.time_codes[differ[others == number]])])
                superseded |= np.isin(rows.dates, days)[rows.time_codes]
                self.superseded[rows] = superseded
                warn(
                    tr(
                        "there is more than one version of {days}. That of {newer} ({newer_file}) is taken, and that "
                        "of {older} ({older_file}) is left out.",
                        days=format_names(days),
                        newer=other.stamp,
                        newer_file=other.file,
                        older=rows.stamp,
                        older_file=rows.file,
                    )
                )
        return superseded

    def _conflict(self, rows: PriceRows, row: int, cell: int, offsets: Ints) -> str:
        number = np.searchsorted(offsets, self.filled_by[cell], side="right") - 1
        other = self.files[number]
        name = next(name for name in rows.values if abs(rows.values[name][row] - self.values[name][cell]) > SAME_PRICE)
        values = {
            "cell": rows.describe(row),
            "component": name,
            "value": rows.values[name][row],
            "other": self.values[name][cell],
            "line": other.lines[self.filled_by[cell] - offsets[number]],
        }
        if other.file == rows.file:
            return tr(
                "{cell} has {component} {value:.12g}, but line {line} has {other:.12g}. Remove the wrong row.", **values
            )
        return tr(
            "{cell} has {component} {value:.12g}, but {file}, line {line}, has {other:.12g}. No stamp says which is "
            "newer: remove the wrong file.",
            file=other.file,
            **values,
        )
