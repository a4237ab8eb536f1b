"""The transaction as one more bidder in a market's auctions, against the case's other bids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.compare.transaction import Transaction
from experiments.studies.market import Valuer
from experiments.studies.profiles.volumes import held_hours
from experiments.studies.rules.auction import Auction, Clearing
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import format_names, noting_warnings, warn
from simulator.base.language import tr
from simulator.case import Case

BIDDER = "(transaction)"
OUTBID = 100  # a price taker bids so many times the highest price in sight
MIN_MW = 1e-5


@dataclass(frozen=True, eq=False)
class Won:
    rights: pd.DataFrame  # each with its `position`, and its `price` in the currency of the day-ahead prices
    bid: float | None  # per MWh, in that currency; None for a price taker
    cleared: Clearing


def bid_for(
    case: Case, transaction: Transaction, market: Valuer, wanted: Bools, bid: float | None, rate: float
) -> Won | None:
    """What the `wanted` positions win. None if no auction sells any of their hours.

    `rate` is what a unit of the auction's currency is worth in that of the prices.
    """
    auction = market.rule.auction
    assert auction is not None
    periods, bids = auction.periods(case), case.table(auction.bids)
    needs = _needs(transaction, wanted, periods)
    if needs.empty:
        name = market.rule.name
        warn(tr("No auction of {market} sells the transaction's days, so its bids are not used.", market=name))
        return None
    entries = needs.drop_duplicates("bid").assign(mw=lambda own: own["bid_mw"], participant=BIDDER)
    if bid is None:
        in_sight = max(auction.highest_offer(bids, periods), _largest_spread(transaction, market) / rate, 1.0)
        cleared = _as_price_taker(case, auction, bids, entries.assign(price=OUTBID * in_sight))
    else:
        cleared = auction.hold(auction.with_entries(case, bids, entries.assign(price=entries["sign"] * bid / rate)))
    if rejected := sorted({clause for (_, name), clause in cleared.rejections.items() if name in {*entries["bid"]}}):
        warn(tr("The auction rejected the transaction's bid, by {clauses}.", clauses=format_names(rejected)))

    awards = _own_awards(cleared)
    awards = awards.loc[awards["awarded_mw"] > MIN_MW, ["bid", "period", "awarded_mw", "payment", "hours"]]
    won = needs.drop(columns=["season", "block", "hours"]).merge(awards, on="bid")
    won = won.merge(periods.drop(columns=["lot", "hours"]), on=["auction", "period"])
    position = transaction.positions.set_index("position").loc[won["position"]]
    rights = won[["position", "block"]].assign(
        right=won["bid"],
        source=position["source"].to_numpy(),
        sink=position["sink"].to_numpy(),
        mw=(won["mw"] * won["awarded_mw"] / won["bid_mw"]).astype(float),
        price=(rate * won["sign"] * won["payment"] / (won["awarded_mw"] * won["hours"])).astype(float),
        start=np.fmax(won["start"].to_numpy(), position["start"].to_numpy()),
        end=np.fmin(won["end"].to_numpy(), position["end"].to_numpy()),
        season=won["season"].fillna(pd.Series(position["season"].array)),
    )
    return Won(rights[rights["start"] <= rights["end"]], bid, cleared)


def _as_price_taker(case: Case, auction: Auction, bids: pd.DataFrame, entries: pd.DataFrame) -> Clearing:
    """A bid that wins only a part would pay its own price. So it is made again, for a little less than it can win."""
    warnings: list[str] = []
    with noting_warnings(warnings, silent=True):
        cleared = auction.hold(auction.with_entries(case, bids, entries))
    most_mw = entries["bid"].map(_own_awards(cleared).groupby("bid")["awarded_mw"].min()).astype(float)
    is_cut = most_mw < entries["mw"] - MIN_MW
    if not is_cut.any():
        for warning in warnings:
            warn(warning)
        return cleared
    entries = entries.assign(mw=entries["mw"].mask(is_cut, most_mw - MIN_MW))
    entries = entries[entries["mw"] > MIN_MW]
    return auction.hold(auction.with_entries(case, bids, entries) if len(entries) else case)


def _own_awards(cleared: Clearing) -> pd.DataFrame:
    return cleared.awards[cleared.awards["participant"] == BIDDER]


def _needs(transaction: Transaction, wanted: Bools, periods: pd.DataFrame) -> pd.DataFrame:
    """A row for each position and lot, with its mean `mw` in the lot's hours on its own days, and the bid for that.

    Hours that several auctions sell are bid for in the first.
    """
    hours, positions = transaction.market.panel.hours, transaction.positions
    mw, is_active = transaction.hourly_mw(), transaction.days_held()[pd.factorize(hours["date"])[0]]
    taken, tables = np.zeros(len(hours), bool), []
    for number, (_, lot) in enumerate(periods.groupby(["auction", "lot"], sort=False), 1):
        own = held_hours(lot, hours).any(axis=1)
        if (own & taken).any() or not own.any():
            continue
        taken |= own
        mean_mw = wanted * mw[own].sum(axis=0) / is_active[own].sum(axis=0).clip(1)
        table = _pooled(positions, mean_mw, is_active[own], f"{BIDDER} {number}")
        terms = lot.iloc[0][["auction", "season", "block"]].to_dict() | {"hours": lot["hours"].sum()}
        tables += [table.assign(**terms)] if len(table) else []
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _pooled(positions: pd.DataFrame, mw: Floats, is_active: Bools, name: str) -> pd.DataFrame:
    """Positions on one path make one bid, for the most MW that they need at once. Negative MW take the reverse path."""
    source, sink = (np.where(mw < 0, positions[a], positions[b]) for a, b in (("sink", "source"), ("source", "sink")))
    table = pd.DataFrame({"position": positions["position"].to_numpy(), "source": source, "sink": sink, "mw": mw})
    table = table.assign(sign=np.sign(mw), bid="", bid_mw=0.0)[np.abs(mw) > MIN_MW]
    for number, rows in enumerate(table.groupby(["source", "sink", "sign"]).groups.values(), 1):
        table.loc[rows, ["bid", "bid_mw"]] = f"{name}-{number}", (is_active[:, rows] @ np.abs(mw[rows])).max()
    return table


def _largest_spread(transaction: Transaction, market: Valuer) -> float:
    """The most that a right on any of the paths earned or lost per MWh in a month."""
    differences = pd.DataFrame(market.differences(transaction.positions, market.earned))
    return float(np.nanmax(differences.groupby(market.panel.hours["date"].dt.to_period("M")).mean().abs()))
