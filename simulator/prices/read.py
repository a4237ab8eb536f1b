"""Reading the `prices` table, from one file or many, into a panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from simulator.arrays import Floats
from simulator.clock.calendar import Calendar
from simulator.errors import Findings, InputError
from simulator.prices.assemble import THREADS, assemble
from simulator.prices.files import PriceFile, price_files
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.rows import PriceRows, code_times
from simulator.prices.schema import PRICES
from simulator.progress import track
from simulator.settings import InputSettings, PeriodSettings
from simulator.tables.cells.values import Coded
from simulator.tables.reading.reader import read_cells
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import Source, open_sheet
from simulator.tables.schema import Schema

T = TypeVar("T")
R = TypeVar("R")

ROUNDING = 0.05  # four figures rounded to cents miss by up to 0.02


def read_prices(
    source: Source,
    calendar: Calendar,
    options: InputSettings,
    components: Sequence[str] = COMPONENTS,
    period: PeriodSettings | None = None,
) -> PricePanel:
    """The panel of a DataFrame, a file, or a folder or ZIP of files, with those of `components` that they have."""

    def read(file: PriceFile) -> list[PriceRows]:
        return _read_in_parts(open_sheet(file.content(), PRICES, options, file.name), options, components)

    files = [rows for parts in read_each(price_files(source), read) for rows in parts]
    return assemble(files, calendar, name_of(source), period)


def name_of(source: Source) -> str:
    return PRICES.name if isinstance(source, pd.DataFrame | bytes) else str(source)


def read_each(files: Sequence[T], read: Callable[[T], R]) -> list[R]:
    """The problems of all the files are raised together."""
    found = []
    pool = ThreadPoolExecutor(THREADS)
    try:
        with Findings() as findings:
            for reading in track([pool.submit(read, file) for file in files], "Reading prices", len(files)):
                with findings.collect():
                    found.append(reading.result())
    finally:
        pool.shutdown(cancel_futures=True)
    return found


def read_rows(sheet: Sheet, options: InputSettings, components: Sequence[str], schema: Schema = PRICES) -> PriceRows:
    """Parquet alone can skip a column unread. Of other files all the components are read, and must add up."""
    given = [name for name in COMPONENTS if name in sheet.header.positions]
    kept = [name for name in given if name in components]
    loaded = kept if sheet.parts else given
    body = read_cells(sheet, schema, options, only=["date", "hour", "node", *loaded])
    dates, nodes = (cast(Coded, body.cells[name]) for name in ("date", "node"))
    values = {name: np.asarray(body.cells[name], np.float64) for name in loaded}
    rows = PriceRows(
        sheet.file,
        body.lines,
        *code_times(np.array(dates.values, "datetime64[D]"), dates.codes, np.asarray(body.cells["hour"])),
        nodes.values,
        nodes.codes.astype(np.min_scalar_type(len(nodes.values))),
        {name: values[name] for name in kept},
        currencies=sheet.currencies,
    )
    if len(loaded) == len(COMPONENTS):
        _check_sum(rows, values["price"], values["energy"] + values["losses"] + values["congestion"])
    return rows


def _read_in_parts(sheet: Sheet, options: InputSettings, components: Sequence[str]) -> list[PriceRows]:
    """Parts need far less memory than the whole. What is wrong or ambiguous in one is judged on the whole."""
    if len(sheet.parts) > 1:
        with suppress(InputError):
            return read_each(sheet.parts, lambda load: read_rows(replace(sheet, load=load), options, components))
    return [read_rows(sheet, options, components)]


def _check_sum(rows: PriceRows, price: Floats, total: Floats) -> None:
    def message(row: int) -> str:
        return (
            f"energy, losses and congestion add up to {total[row]:.10g}, not {price[row]:.10g}. Correct the wrong one."
        )

    with Findings() as findings:
        rows.report(findings, np.flatnonzero(np.abs(total - price) > ROUNDING), "price", message)
