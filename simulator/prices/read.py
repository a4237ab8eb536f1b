"""Reading the `prices` table, from one file or many, into a panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, InputError
from simulator.base.language import tr
from simulator.base.progress import track
from simulator.clock.calendar import Calendar
from simulator.config.sections import InputSettings, PeriodSettings
from simulator.prices.account import merging_entries
from simulator.prices.assemble import THREADS, assemble
from simulator.prices.components import check_sum
from simulator.prices.files import PriceFile, price_files
from simulator.prices.layout import Layout, find_layouts
from simulator.prices.opening import open_prices, refuse_real_time_note
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.rows import PriceRows, code_times
from simulator.prices.timestamps import TIME, Timestamps
from simulator.schemas.prices import PRICES
from simulator.schemas.table import DATE, HOUR, NODE, Schema
from simulator.tables.cells.values import Body, Coded
from simulator.tables.reading.reader import read_cells
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import Source

T = TypeVar("T")
R = TypeVar("R")


def read_prices(
    source: Source,
    calendar: Calendar,
    options: InputSettings,
    components: Sequence[str] = COMPONENTS,
    period: PeriodSettings | None = None,
    schema: Schema = PRICES,
) -> PricePanel:
    """The panel of a DataFrame, a file, or a folder or ZIP of files, with those of `components` that they have.

    `schema` is `PRICES` with the user's own headers.
    """
    reader = RowReader(calendar, options, components)

    def read(file: PriceFile) -> list[PriceRows]:
        layouts = find_layouts(file, schema, options)
        return [rows for each in layouts for rows in reader.read(open_prices(file, each, options), each)]

    with merging_entries():
        files = [rows for parts in read_each(price_files(source), read) for rows in parts]
    return assemble(files, calendar, name_of(source), period, components)


def name_of(source: Source) -> str:
    return PRICES.name if isinstance(source, pd.DataFrame | bytes) else str(source)


def read_each(files: Sequence[T], read: Callable[[T], R]) -> list[R]:
    """The problems of all the files are raised together."""
    found = []
    pool = ThreadPoolExecutor(THREADS)
    try:
        with Findings() as findings:
            readings = [pool.submit(copy_context().run, read, file) for file in files]
            for reading in track(readings, tr("Reading prices"), len(files)):
                with findings.collect():
                    found.append(reading.result())
    finally:
        pool.shutdown(cancel_futures=True)
    return found


@dataclass(frozen=True)
class RowReader:
    calendar: Calendar
    options: InputSettings
    components: Sequence[str]

    def read(self, sheet: Sheet, layout: Layout) -> list[PriceRows]:
        """Parts need far less memory than the whole. What is wrong or ambiguous in one is judged on the whole."""
        if len(sheet.parts) > 1 and layout.wide is None:
            with suppress(InputError):
                return read_each(sheet.parts, lambda load: self._rows(replace(sheet, load=load), layout))
        return [self._rows(sheet, layout)]

    def _rows(self, sheet: Sheet, layout: Layout) -> PriceRows:
        """Parquet alone can skip a column unread. Of other files all the components are read, and must add up."""
        given = [name for name in COMPONENTS if name in sheet.header.positions]
        # Without energy, the components can only be checked across nodes, once all the files are read.
        checked_later = "congestion" in self.components and "congestion" in given and "energy" not in given
        kept = [name for name in given if name in self.components or checked_later]
        loaded = list(layout.wide.holds) if layout.wide else kept if sheet.parts else given
        times = [DATE.name, HOUR.name if layout.time_header is None else TIME.name]
        body = read_cells(sheet, _to_read(layout), self.options, only=[*times, NODE.name, *loaded])
        refuse_real_time_note(sheet, layout)
        nodes = Coded(np.zeros(len(body.lines), np.int8), []) if layout.wide else cast(Coded, body.cells[NODE.name])
        dates, hours, time_codes = self._times(body, nodes, layout, sheet.file)
        if layout.wide:
            values, width = layout.wide.stack(body.cells, len(body.lines)), len(layout.wide.nodes)
            nodes = Coded(np.tile(np.arange(width), len(body.lines)), layout.wide.nodes)
            lines, time_codes, kept = body.lines.repeat(width), time_codes.repeat(width), list(values)
        else:
            lines, values = body.lines, {name: np.asarray(body.cells[name], np.float64) for name in loaded}
        rows = PriceRows(
            sheet.file,
            lines,
            dates,
            hours,
            time_codes,
            nodes.values,
            nodes.codes.astype(np.min_scalar_type(len(nodes.values))),
            {name: values[name] for name in kept},
            currencies=sheet.currencies,
            unchecked=checked_later or layout.wide is not None,
        )
        if len(values) == len(COMPONENTS):
            check_sum(rows, values)
        return rows

    def _times(self, body: Body, nodes: Coded, layout: Layout, file: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if layout.time_header is not None:
            stamps = Timestamps.of(body, nodes.codes, layout.time_header or TIME.name, file)
            return code_times(*stamps.days_and_hours(self.calendar))
        dates = cast(Coded, body.cells[DATE.name])
        return code_times(np.array(dates.values, "datetime64[D]"), dates.codes, np.asarray(body.cells[HOUR.name]))


def _to_read(layout: Layout) -> Schema:
    """The layout's schema, in which every row must have its day and time, and a component may be blank."""
    columns = {DATE.name: DATE} | {column.name: column for column in layout.schema.columns}
    required = {DATE.name: True, TIME.name: True, **dict.fromkeys(COMPONENTS[1:], False)}
    rules = (replace(column, required=required.get(name, column.required)) for name, column in columns.items())
    return replace(layout.schema, columns=tuple(rules))
