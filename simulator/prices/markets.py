"""Day-ahead or real-time: what a name, a title, a header or a column says about the market of its prices."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulator.base.errors import InputError, count, format_names
from simulator.base.language import tr
from simulator.base.names import fold
from simulator.base.receipt import note_left_out
from simulator.schemas.prices import PRICES
from simulator.schemas.table import Column, Kind
from simulator.tables.cells.values import Body, Coded, text_of

MARKET = Column("market", Kind.TEXT, "MDA or MTR.", required=False, aliases=("mercado", "proceso"), family=None)
DAY_AHEAD, REAL_TIME = "day-ahead", "real-time"

_PRICE_WORD = r"(?:lb?mps?|pmls?|pz|prices?|precios?|locales|distribuidos|congestion|energy|loss(?:es)?)"
_NAMES = {  # not a message
    DAY_AHEAD: r"mda|(?:dia en )?adelanto|day ?ahead",
    REAL_TIME: r"mtr(?: ?expost)?|tiempo ?real|real ?time",
}
# These may be initials, so they count only alone, beside a word for a price, or in a column of markets.
_INITIALS = {DAY_AHEAD: r"dam?", REAL_TIME: r"rt[md]?"}
_DENIED = re.compile(rf"\b(?:no|not|non|without|excluding|excluye)(?: [a-z]+){{0,3}}? (?:{_NAMES[REAL_TIME]})\b")
_ANY_MARKET = "|".join([*_NAMES.values(), *_INITIALS.values()])
_AT_AN_END = re.compile(
    rf"^(?:{_ANY_MARKET})[\W_]+|[\W_]+(?:del? |en )?(?:{_ANY_MARKET})\b[)\]]?(?=\s*(?:[(\[]|$))".replace(
        " ?", "[ _-]?"
    ),
    re.IGNORECASE,
)


def words_of(text: str) -> str:
    """The folded words, whichever separators a browser has put between them."""
    return re.sub(r"(%20|[\W_])+", " ", fold(text)).strip()


def markets_named(text: str) -> set[str]:
    """The markets that a file name, a sheet name or a title mentions. `06MTR-115` and `no incluye MTR` mention none."""
    words = _DENIED.sub("", words_of(text))
    return {
        market
        for market, name in _NAMES.items()
        if re.search(rf"(?:\b|{_PRICE_WORD})(?:{name})(?![a-z])", words)
        or re.search(rf"{_PRICE_WORD} (?:{_INITIALS[market]})\b|\b(?:{_INITIALS[market]}) {_PRICE_WORD}", words)
        or re.fullmatch(rf"[\d ]*(?:{_INITIALS[market]})[\d ]*", words)
    }


def market_of_cell(cell: object) -> str | None:
    """The market that a cell of a column of markets names, such as `MDA` or `REAL_TIME_5_MIN`."""
    words = _DENIED.sub("", words_of(text_of(cell)))
    if re.search(rf"\b(?:{_NAMES[REAL_TIME]}|(?:{_INITIALS[REAL_TIME]}|tr)\b)", words):
        return REAL_TIME
    return DAY_AHEAD if re.search(rf"\b(?:{_NAMES[DAY_AHEAD]}|{_INITIALS[DAY_AHEAD]})\b", words) else None


def names_only_markets(cells: Sequence[object]) -> bool:
    """Whether these are the cells of a column of markets, whatever its header is. A note on some rows is not one."""
    named = [len(markets_named(text_of(cell))) for cell in cells]
    return all(map(market_of_cell, cells)) and max(named, default=0) == 1


def split_market(header: str) -> tuple[str, str | None]:
    """A header without the market at its start or end, and that market: `PML (MDA)` gives `PML` and day-ahead."""
    found = _AT_AN_END.search(header)
    if not found or not re.search(r"[^\W\d_]", rest := _AT_AN_END.sub("", header, count=1)):
        return header, None
    return rest, market_of_cell(found[0])


def real_time_error(evidence: str, file: str) -> InputError:
    return InputError(
        tr(
            "it holds real-time (MTR) prices, as {evidence} says. Rights settle on day-ahead (MDA) prices only. "
            "Remove it, and give the day-ahead prices.",
            evidence=evidence,
        ),
        file,
    )


def day_ahead_rows(body: Body, file: str) -> Body:
    """The rows that are not real-time, without their column of markets."""
    cells = dict(body.cells)
    if not isinstance(column := cells.pop(MARKET.name), Coded):
        return body
    markets = np.array([market_of_cell(value) for value in column.values], object)
    if not (real_time := (markets == REAL_TIME)[column.codes]).any():
        return replace(body, cells=cells)
    names = format_names(sorted({text_of(column.values[code]) for code in np.unique(column.codes[real_time])}))
    if not (markets == DAY_AHEAD)[column.codes].any():
        raise real_time_error(tr("{names} in its column of markets", names=names), file)
    rows, kept = int(real_time.sum()), ~real_time
    warning = tr(
        "{file}: only the day-ahead prices are read. Left out: {rows} ({names}).",
        file=file,
        rows=count(rows, "real-time row"),
        names=names,
    )
    note_left_out(PRICES.full_name, file, "rows", names, tr("real-time prices"), rows=rows, warning=warning)
    for name, each in cells.items():
        cells[name] = replace(each, codes=each.codes[kept]) if isinstance(each, Coded) else each[kept]
    return replace(body, cells=cells, lines=body.lines[kept])
