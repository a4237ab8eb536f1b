"""The transaction as one more bidder in a market's auctions, against the case's other bids."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.compare.transaction import Transaction
from experiments.studies.market import Valuer
from experiments.studies.profiles.volumes import held_hours
from experiments.studies.rules.auction import Clearing
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import format_names, warn
from simulator.base.language import tr
from simulator.case import Case

BIDDER = "(transaction)"
CENT = 0.01
MIN_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Won:
    rights: pd.DataFrame  # each with its `position`, and its `price` in the currency of the day-ahead prices
    bid: float  # per MWh, in that currency
    cleared: Clearing


def bid_for(
    case: Case, transaction: Transaction, market: Valuer, wanted: Bools, bid: float | None, rate: float
) -> Won | None:
    """What the `wanted` positions win. None if no auction sells any of their hours.

    `rate` is what a unit of the auction's currency is worth in that of the prices.
    """
    auction = market.rule.auction
    assert auction is not None
    periods = auction.periods(case)
    entries = _entries(transaction, wanted, periods)
    if entries.empty:
        warn(
            tr(
                "No auction of {market} sells the transaction's days, so its bids are not used.",
                market=market.rule.name,
            )
        )
        return None
    bids = case.table(auction.bids)
    if bid is None:
        bid = max(auction.highest_offer(bids, periods) * rate, _best_month(transaction, market)) + CENT
    cleared = auction.hold(auction.with_entries(case, bids, entries.assign(price=bid / rate)))
    own = entries.drop(columns=["season", "block", "hours", "mw"])
    awards = cleared.awards[cleared.awards["participant"] == BIDDER].drop(
        columns=["auction", "participant", "source", "sink"]
    )
    won = own.merge(awards[awards["awarded_mw"] > MIN_MW], on="bid")
    won = won.merge(periods.drop(columns=["lot", "hours"]), on=["auction", "period"])
    if rejected := sorted({clause for (_, name), clause in cleared.rejections.items() if name in {*entries["bid"]}}):
        warn(
            tr(
                "The auction rejected the transaction's bid, by {clauses}. Try a higher bid.",
                clauses=format_names(rejected),
            )
        )
    position = transaction.positions.set_index("position").loc[won["position"]]
    rights = won[["position", "source", "sink", "block"]].assign(
        right=won["bid"],
        mw=won["awarded_mw"].astype(float),
        price=(rate * won["payment"] / (won["awarded_mw"] * won["hours"])).astype(float),
        start=np.fmax(won["start"].to_numpy(), position["start"].to_numpy()),
        end=np.fmin(won["end"].to_numpy(), position["end"].to_numpy()),
        season=won["season"].fillna(pd.Series(position["season"].array)),
    )
    return Won(rights[rights["start"] <= rights["end"]], bid, cleared)


def _entries(transaction: Transaction, wanted: Bools, periods: pd.DataFrame) -> pd.DataFrame:
    """A bid for each position and lot, of its mean MW in the lot's hours on its own days.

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
        mean_mw: Floats = mw[own].sum(axis=0) / is_active[own].sum(axis=0).clip(1)
        terms = lot.iloc[0][["auction", "season", "block"]].to_dict() | {"hours": lot["hours"].sum()}
        names = [f"{BIDDER} {number}-{place + 1}" for place in range(len(positions))]
        table = positions[["position", "source", "sink"]].assign(bid=names, participant=BIDDER, mw=mean_mw, **terms)
        tables.append(table[wanted & (mean_mw > MIN_MW)])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def _best_month(transaction: Transaction, market: Valuer) -> float:
    """The most that a right on any of the paths earned per MWh in a month. A bid of that passes the MER's minimum."""
    differences = pd.DataFrame(market.differences(transaction.positions, market.earned))
    return float(np.nanmax(differences.groupby(market.panel.hours["date"].dt.to_period("M")).mean()))
