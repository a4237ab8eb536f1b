"""One auction, from its bids and the rights held to its result tables."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from markets.mexico.auction.cancellation import cancel_opposites
from markets.mexico.auction.clearing import Cleared, Sale, clear_period
from markets.mexico.auction.deposit import deposit_offers
from markets.mexico.auction.inputs import AuctionInputs
from markets.mexico.auction.payments import payments_of
from markets.mexico.auction.revenue_rights import (
    check_revenue_rights,
    take_revenue_rights,
    value_revenue_rights,
    zero_price_notes,
)
from markets.mexico.auction.terms import Auction
from markets.mexico.book import Book, as_rights, stacked
from markets.mexico.kinds import AUCTIONED, REVENUE_RIGHT
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.base.names import id_prefixes, name_key
from simulator.ledger.money import format_money
from simulator.network.holdings import left_out_outages
from simulator.optimize.residuals import largest
from simulator.workers.tasks import map_tasks

Period = tuple[int, int]  # season and block


@dataclass(frozen=True, eq=False)
class Outcome:
    auction: Auction
    tables: Mapping[str, pd.DataFrame]  # each with a first column `auction`
    rights: pd.DataFrame  # the whole book afterwards
    warnings: list[str]
    residuals: Mapping[str, float]


def hold_auction(inputs: AuctionInputs, auction: Auction, bids: pd.DataFrame, book: Book) -> Outcome:
    periods = sorted(bids.groupby(["season", "block"]).indices)
    offers = stacked([bids, deposit_offers(book.rights, auction, periods)]).reset_index(drop=True)
    rows: dict[Period, np.ndarray] = dict(sorted(offers.groupby(["season", "block"]).indices.items()))
    held, revenue_rights = take_revenue_rights(book.rights, auction, periods, inputs.settings)

    fixed, settings = held[held["kind"] != REVENUE_RIGHT], inputs.settings.auction
    in_term = fixed[(fixed["start"] <= pd.Timestamp(auction.end)) & (fixed["end"] >= pd.Timestamp(auction.start))]
    network = inputs.network.injected_at(book.locations.nodes_of(offers, in_term))
    sale = Sale(auction, network, book.locations, fixed, inputs.solver, settings, revenue_rights)
    check_revenue_rights(book.rights[book.rights["right"].isin(revenue_rights["right"])], sale, periods)
    tasks = [(*period, offers.loc[own, ["source", "sink", "mw", "price"]]) for period, own in rows.items()]
    cleared = dict(zip(rows, map_tasks(partial(clear_period, sale), tasks, inputs.jobs, tr("Clearing")), strict=True))

    awards = _awards(auction, offers, rows, cleared, ranges=settings.price_ranges)
    revenue_rights = value_revenue_rights(revenue_rights, sale, cleared)
    awarded = _rights_of(auction, awards, offers["several"], _prefix(auction, book.rights))
    rights, cancellations = cancel_opposites(held, awarded)
    tables = {
        "awards": awards,
        "node_prices": _by_period({period: _node_prices(inputs, each) for period, each in cleared.items()}),
        "constraints": _by_period({period: each.constraints for period, each in cleared.items()}),
        "overloads": _by_period({period: each.overloads for period, each in cleared.items()}),
        "cancellations": cancellations,
        "revenue_rights": revenue_rights,
        "payments": payments_of(auction, awards, revenue_rights, inputs.settings.auction.fee_per_bid),
    }
    named = {name: table.assign(auction=auction.name) for name, table in tables.items()}
    return Outcome(
        auction=auction,
        tables={name: table[list(dict.fromkeys(["auction", *table]))] for name, table in named.items()},
        rights=rights,
        warnings=[
            *network.notes(),
            *left_out_outages(network, auction.start, auction.end),
            *zero_price_notes(auction, revenue_rights),
            *_warnings(auction, tables, cleared, awards[_by_offer(rows, cleared, "cure") > 0]),
        ],
        residuals=largest(each.residuals for each in cleared.values()),
    )


def _awards(
    auction: Auction,
    offers: pd.DataFrame,
    rows: Mapping[Period, np.ndarray],
    cleared: Mapping[Period, Cleared],
    *,
    ranges: bool,
) -> pd.DataFrame:
    """`amount` is price times MW times hours (Base 13.3.4(m)): positive when the participant pays."""
    awarded_mw, price = (_by_offer(rows, cleared, name) for name in ("awarded_mw", "clearing_price"))
    hours, unique = np.zeros(len(offers), np.int64), _by_offer(rows, cleared, "unique_price") > 0
    for period, own in rows.items():
        hours[own] = auction.hours[period]
    return offers[["bid", "participant", "source", "sink", "season", "block", "mw", "price"]].assign(
        awarded_mw=awarded_mw,
        clearing_price=price,
        hours=hours,
        amount=awarded_mw * price * hours,
        unique_price=unique,
        **{name: _by_offer(rows, cleared, name) for name in ("lowest_price", "highest_price") if ranges},
    )


def _by_offer(rows: Mapping[Period, np.ndarray], cleared: Mapping[Period, Cleared], field: str) -> np.ndarray:
    """One field of every period's result, in the order of the offers."""
    values = np.zeros(sum(len(own) for own in rows.values()))
    for period, own in rows.items():
        values[own] = getattr(cleared[period], field)
    return values


def _rights_of(auction: Auction, awards: pd.DataFrame, several: pd.Series, prefix: str) -> pd.DataFrame:
    won = awards[awards["awarded_mw"] > 0]
    spans = {season: auction.spans(season) for season in auction.seasons}
    period = ("-S" + won["season"].astype(str) + "-B" + won["block"].astype(str)).where(several[won.index], "")
    rights = won.assign(
        right=prefix + won["bid"] + period,
        holder=won["participant"],
        mw=won["awarded_mw"],
        start=won["season"].map({season: pd.Timestamp(own[0][0]) for season, own in spans.items()}),
        end=won["season"].map({season: pd.Timestamp(own[-1][1]) for season, own in spans.items()}),
        kind=AUCTIONED,
        contract="",
    )
    return as_rights(rights)


def _prefix(auction: Auction, held: pd.DataFrame) -> str:
    """What the ids of the new rights begin with. A second auction of one name must leave the first's ids alone."""
    names = (f"{auction.name}#{number}" if number > 1 else auction.name for number in itertools.count(1))
    taken = id_prefixes(held["right"])
    return next(f"{name}:" for name in names if name_key(name) not in taken)


def _node_prices(inputs: AuctionInputs, cleared: Cleared) -> pd.DataFrame:
    nodes, prices = inputs.network.nodes.index, cleared.node_prices
    return pd.DataFrame({"node": nodes, "price": np.round(prices - prices[nodes.get_indexer(inputs.references)], 10)})


def _by_period(tables: Mapping[Period, pd.DataFrame]) -> pd.DataFrame:
    named = [table.assign(season=season, block=block) for (season, block), table in tables.items()]
    whole = stacked(named or [pd.DataFrame(columns=["season", "block"])]).reset_index(drop=True)
    return whole[list(dict.fromkeys(["season", "block", *whole]))]


def _warnings(
    auction: Auction, tables: Mapping[str, pd.DataFrame], cleared: Mapping[Period, Cleared], cures: pd.DataFrame
) -> list[str]:
    awards, overloads, notes = tables["awards"], tables["overloads"], []
    if len(open_priced := awards["bid"][~awards["unique_price"] & (awards["awarded_mw"] > 0)].unique()):
        notes.append(
            tr(
                "other prices may also clear {bids} ({names}). Those given follow the rule for prices. Set "
                "mexico.auction.price_ranges=true to see their range.",
                bids=count(len(open_priced), "accepted bid"),
                names=format_names(open_priced, 4),
            )
        )
    notes += dict.fromkeys(note for each in cleared.values() for note in each.notes)
    if len(cures):
        costs = (-cures["amount"]).groupby(cures["bid"]).sum().sort_values(ascending=False, kind="stable")
        notes.append(
            tr(
                "counterflow is bought for {cost} to cure limits that held rights exceed: {bids}. A bid that is "
                "needed for that names its own price. Set mexico.auction.max_cure_price to cap it.",
                cost=format_money(costs.sum()),
                bids=format_names((f"{bid} ({format_money(cost)})" for bid, cost in costs.items()), 4),
            )
        )
    if raised := [
        tr("{raised_mw:,.3f} MW in S{season}-B{block}", raised_mw=each.raised_mw, season=season, block=block)
        for (season, block), each in cleared.items()
        if each.raised_mw > 1e-6
    ]:
        notes.append(
            tr(
                "held rights exceed limits and the bids cannot cure it. Limits were raised by {amounts}.",
                amounts=format_names(raised, 4),
            )
        )
    if len(overloads):
        notes.append(
            tr(
                "after it, rights still exceed {limits} by up to {overload_mw:,.3f} MW. See overloads.",
                limits=format_names(overloads["element"].unique(), 4),
                overload_mw=overloads["overload_mw"].max(),
            )
        )
    return [tr("Auction {auction}: {note}", auction=auction.name, note=note) for note in notes]
