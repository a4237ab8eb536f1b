"""What a price file's own columns and its folders say of its system and its market."""

from __future__ import annotations

from dataclasses import replace

from markets.mexico.cenace.labels import SYSTEM_TITLES, Label
from simulator.base.errors import InputError, all_of, format_names
from simulator.base.language import tr
from simulator.prices.markets import DAY_AHEAD, MARKET, REAL_TIME, market_of_cell, words_of
from simulator.schemas.table import Column, Kind
from simulator.tables.cells.values import Coded, text_of
from simulator.tables.reading.sheet import Sheet
from simulator.tables.reading.sources import reading

SYSTEM = Column(
    "system", Kind.TEXT, "SIN, BCA or BCS, as `mexico prices` writes it.", required=False, aliases=("sistema",)
)
CODES = {*SYSTEM_TITLES.values()}
SYSTEMS = {**SYSTEM_TITLES, "bca": "BCA", "bcs": "BCS"}


def with_columns(label: Label, sheet: Sheet) -> Label:
    """The label of a table whose rows say their system or market."""
    with reading(sheet.file):
        body = sheet.load([column for column in (SYSTEM, MARKET) if column.name in sheet.header.positions])

    def typed(column: Column) -> list[str]:
        cells = body.cells.get(column.name)
        return sorted({*map(text_of, cells.values)} - {""}) if isinstance(cells, Coded) else []

    named = {text: _system(text) for text in typed(SYSTEM)}
    markets = [text for text in typed(MARKET) if text.upper() not in CODES]
    stated = {str(label.system), *map(str.upper, (*named, *typed(MARKET)))} & CODES
    systems = sorted(filter(None, {*named.values(), *stated}))
    if len(systems) > 1:
        raise InputError(
            tr("it mixes {systems}, which are settled apart. Split it.", systems=all_of(systems)), sheet.file
        )
    doubts = []
    if unknown := [text for text, system in named.items() if not system]:
        doubts.append(
            tr(
                "the system {names} is not SIN, BCA or BCS. Its rows are read with the others.",
                names=format_names(unknown),
            )
        )
    if unknown := [text for text in markets if not market_of_cell(text)]:
        doubts.append(
            tr(
                "the market {names} is not MDA or MTR. Its rows are read as day-ahead prices.",
                names=format_names(unknown),
            )
        )
    return replace(
        label,
        doubts=tuple(doubts),
        system=min(stated or {*systems} - {"SIN"}, default=None),  # other countries have a national system too
        market=next((each for each in (DAY_AHEAD, REAL_TIME) if each in map(market_of_cell, markets)), None),
    )


def system_of_folder(folder: str) -> str | None:
    """Never SIN, which is the default and also a Spanish word."""
    return None if (system := _system(folder)) == "SIN" else system


def _system(text: str) -> str | None:
    """The longest name comes first, so Baja California Sur is not Baja California."""
    if text.upper() in CODES:
        return text.upper()
    return next((code for name, code in SYSTEMS.items() if f" {name} " in f" {words_of(text)} "), None)
