"""What each path is worth by season and block, in the period forecast and in the year after, and the bids for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from experiments.studies.forecast import parts
from experiments.studies.forecast.draws import Draws
from experiments.studies.forecast.history import History
from experiments.studies.forecast.parts import PATH, POSITIONS, Part, per_mwh, total_hours
from experiments.studies.market import hours_by_day
from experiments.studies.portfolio import Portfolio
from experiments.studies.rules.rule import Rule
from experiments.studies.settings import ForecastSettings
from markets.mexico.kinds import LEGACY
from simulator.base.arrays import Floats
from simulator.clock.calendar import BLOCKS, seasons_of

FORECAST, RENEWAL = "forecast", "renewal"
ENDS = ["source", "sink"]
NO_HOLDER = "participant"
MIN_MW = 1e-6

# For some paths (numbered by their index), a season and a block: the cash of one MW, scenarios by paths, and its mean.
PathValuer = Callable[[pd.DataFrame, int, int], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Term:
    name: str  # FORECAST or RENEWAL
    hours: pd.DataFrame  # as `Calendar.hours` gives them
    value: PathValuer


def quoted_paths(held: Sequence[Part]) -> pd.DataFrame:
    """One MW on each path of the rights, and of the rights that would match the positions."""
    tables = [part.table[ENDS] for part in held if part.name != POSITIONS] or [pd.DataFrame(columns=ENDS)]
    return pd.concat(tables).drop_duplicates().sort_values(ENDS, ignore_index=True).assign(mw=1.0)


def drawn_term(name: str, hours: pd.DataFrame, history: History, draws: Draws) -> Term:
    day = pd.factorize(hours["date"])[0]

    def value(paths: pd.DataFrame, season: int, block: int) -> tuple[Floats, Floats]:
        held = np.bincount(day, (hours["season"] == season) & (hours["block"] == block))
        return draws.cash(held, history.rights(paths.assign(block=block), season))

    return Term(name, hours, value)


def path_values(
    paths: pd.DataFrame, terms: Sequence[Term], paid: pd.DataFrame, rule: Rule, settings: ForecastSettings
) -> pd.DataFrame:
    """Each path in each season and block of each term, and in all together, which is a blank season or block.

    `paid` has the `price` of the rights held, by path, season and block. A period that lacks prices has no row.
    """
    prices = paid.fillna({"season": 0, "block": 0}).set_index(PATH)["price"].to_dict()
    tables = []
    for term, first in product(terms, range(0, len(paths), parts.PATHS_AT_ONCE)):
        piece = paths.iloc[first : first + parts.PATHS_AT_ONCE]
        ends, hours = list(zip(piece["source"], piece["sink"], strict=True)), term.hours
        for season, block, totals, mean in _periods(term, piece):
            if block and not rule.payout.sells_blocks:
                continue
            dates = hours["date"][(hours["season"] == (season or hours["season"])) & _in_block(hours, block)]
            price = np.array([prices.get((*path, season, block), np.nan) for path in ends])
            keys = {"term": term.name, **{end: piece[end].to_numpy() for end in ENDS}, "season": season, "block": block}
            period = {"start": dates.iloc[0], "end": dates.iloc[-1], "hours": len(dates)}
            tables.append(pd.DataFrame(keys | period).join(per_mwh(totals, mean, len(dates), price, settings)))
    table = pd.concat(tables).dropna(subset="break_even_bid").sort_values(["term", *PATH], ignore_index=True)
    return table.assign(**{name: table[name].astype("Int64").where(table[name] > 0) for name in ("season", "block")})


def _in_block(hours: pd.DataFrame, block: int) -> pd.Series:
    return hours["block"] == (block or hours["block"])


def _periods(term: Term, paths: pd.DataFrame) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Season, block, scenarios by paths and their mean. Season 0 and block 0 are the sums of the others."""
    sums: dict[tuple[int, int], tuple[Floats, Floats]] = {}
    for season in sorted(set(term.hours["season"])):
        for block in BLOCKS:
            totals, mean = term.value(paths, season, block)
            yield season, block, totals, mean
            for key in ((season, 0), (0, block), (0, 0)):
                so_far = sums.get(key, (0.0, 0.0))
                sums[key] = (so_far[0] + totals, so_far[1] + mean)
        yield season, 0, *sums.pop((season, 0))
    for (season, block), (totals, mean) in sums.items():
        yield season, block, totals, mean


def renewal_year(rights: pd.DataFrame, hours: pd.DataFrame, last_priced: pd.Timestamp) -> int | None:
    """The year after the first right of the period forecast ends. None if they all outlast the next calendar year."""
    next_year = hours["date"].iloc[-1].year + 1
    ends = rights["end"][(total_hours(rights, hours) > 0) & (rights["end"] < pd.Timestamp(next_year, 12, 31))]
    return int(min(max(ends.min().year, last_priced.year) + 1, next_year)) if len(ends) else None


def not_yet_bought(rights: pd.DataFrame, last_priced: pd.Timestamp) -> pd.Series:
    """A right with no cost that starts after the prices is taken as one that the user thinks of buying."""
    return (rights["start"] > last_priced) & (rights["price"] == 0) & (rights["kind"] != LEGACY)


def wanted_mw(portfolio: Portfolio, term: Term, hours: pd.DataFrame, to_buy: pd.Series) -> pd.DataFrame:
    """By holder, path, season and block: the MW to bid for in a term. `hours` are those of the period forecast.

    It is the most MW of the rights to buy or renew, or else of the positions, less the rights held in the term.
    """
    rights = portfolio.rights.assign(holder=portfolio.rights["holder"].replace("", NO_HOLDER))
    holders = rights["holder"].unique()
    positions = portfolio.in_hours(term.hours, other_years=True).matched.assign(
        holder=holders[0] if len(holders) == 1 else NO_HOLDER
    )
    if term.name == RENEWAL:
        before = hours[hours["date"] < term.hours["date"].iloc[0]]
        before = before if len(before) else hours
        last_year = before[before["date"] > before["date"].iloc[-1] - pd.DateOffset(years=1)]
        needed = [_peak_mw(rights, last_year), _peak_mw(positions, term.hours)]
    else:
        needed = [_peak_mw(rights, hours), _peak_mw(positions, hours)]
    kept = rights if term.name == RENEWAL else rights[~to_buy.to_numpy()]
    mw = pd.concat(needed).groupby(["holder", *PATH]).max()
    mw = mw.sub(_peak_mw(kept, term.hours).reindex(mw.index, fill_value=0.0)).round(6)
    table = mw[mw >= MIN_MW].reset_index()
    return table[table["source"] != table["sink"]]


def bids_for(wanted: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    """The `bids` of `mexico auction`, at the price for the chosen risk rounded down to a cent."""
    table = wanted.merge(values.dropna(subset=["season", "block"]), on=PATH).sort_values(["holder", *PATH])
    width = len(str(len(table)))
    return table.assign(
        bid=[f"B{number:0{width}}" for number in range(1, len(table) + 1)],
        participant=table["holder"],
        price=np.floor((100 * table["bid_at_risk"]).round(6)) / 100 + 0.0,
    )[["bid", "participant", *ENDS, "mw", "price", "season", "block"]].reset_index(drop=True)


def _peak_mw(table: pd.DataFrame, hours: pd.DataFrame) -> pd.Series:
    """By holder, path, season and block: the most MW that the rows have together on any day."""
    seasons = seasons_of(hours["date"].unique().to_numpy())
    mw = (hours_by_day(table, hours) > 0) * table["mw"].to_numpy()
    block, peaks = table["block"].to_numpy(np.int64, na_value=0), []
    for each in BLOCKS:
        own = (block == 0) | (block == each)
        daily = pd.DataFrame(mw[:, own].T, pd.MultiIndex.from_frame(table.loc[own, ["holder", *ENDS]]))
        daily = daily.groupby(["holder", *ENDS]).sum()
        for season in np.unique(seasons):
            peak = daily.to_numpy()[:, seasons == season].max(axis=1)
            peaks.append(daily.index.to_frame(index=False).assign(season=season, block=each, mw=peak))
    return pd.concat(peaks).set_index(["holder", *PATH])["mw"]
