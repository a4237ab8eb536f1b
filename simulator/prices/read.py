"""Reading the `prices` table, from one file or many, into a panel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
import pandas as pd

from simulator.clock.calendar import Calendar
from simulator.errors import Findings
from simulator.prices.assemble import assemble
from simulator.prices.files import PriceFile, price_files
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.rows import SLOTS, PriceRows
from simulator.prices.schema import PRICES
from simulator.progress import track
from simulator.settings import InputSettings
from simulator.tables.reader import read_sheet
from simulator.tables.schema import Schema
from simulator.tables.sheet import Sheet
from simulator.tables.sources import Source, open_sheet

T = TypeVar("T")

ROUNDING = 0.05  # four figures rounded to cents miss by up to 0.02


def read_prices(
    source: Source, calendar: Calendar, options: InputSettings, components: Sequence[str] = COMPONENTS
) -> PricePanel:
    """The panel of a DataFrame, a file, or a folder or ZIP of files, with those of `components` that they have."""

    def read(file: PriceFile) -> PriceRows:
        return read_rows(open_sheet(file.content(), PRICES, options, file.name), options, components)

    return assemble(read_each(price_files(source), read), calendar, name_of(source))


def name_of(source: Source) -> str:
    return PRICES.name if isinstance(source, pd.DataFrame | bytes) else str(source)


def read_each(files: Sequence[T], read: Callable[[T], PriceRows]) -> list[PriceRows]:
    """The problems of all the files are raised together."""
    found = []
    with Findings() as findings:
        for file in track(files, "Reading prices", len(files)):
            with findings.collect():
                found.append(read(file))
    return found


def read_rows(sheet: Sheet, options: InputSettings, components: Sequence[str], schema: Schema = PRICES) -> PriceRows:
    """Parquet alone can skip a column unread. Of other files all the components are read, and must add up."""
    given = [name for name in COMPONENTS if name in sheet.header.positions]
    kept = [name for name in given if name in components]
    loaded = kept if sheet.file.lower().endswith(".parquet") else given
    table = read_sheet(sheet, schema, options, categorical=True, only=["date", "hour", "node", *loaded])
    if len(loaded) == len(COMPONENTS):
        _check_sum(table)
    days = table["date"].to_numpy("datetime64[D]")
    first = days.min() if len(days) else np.datetime64(0, "D")
    time_codes = (days - first).astype(np.int32) * SLOTS + table["hour"].to_numpy(np.int32)
    used = np.bincount(time_codes) > 0
    offsets, hours = np.divmod(np.arange(len(used)), SLOTS)
    nodes = table["node"].array
    return PriceRows(
        sheet.file,
        table.index,
        first + offsets,
        np.where(used, hours, 1),
        time_codes,
        nodes.categories.tolist(),
        nodes.codes,
        {name: table[name].to_numpy() for name in kept},
    )


def _check_sum(table: pd.DataFrame) -> None:
    price, energy, losses, congestion = (table[name].to_numpy() for name in COMPONENTS)
    with Findings() as findings:
        findings.rows(
            table,
            np.abs(energy + losses + congestion - price) > ROUNDING,
            "price",
            lambda row: (
                f"energy, losses and congestion add up to {row.energy + row.losses + row.congestion:.10g}, "
                f"not {row.price:.10g}. Correct the figure that is wrong."
            ),
        )
