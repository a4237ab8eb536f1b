"""The MER's auction, as the studies see it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from experiments.studies.rules.auction import PERIOD, Auction, Clearing, clearing_of, joined
from markets import mer
from markets.mer.auction.inputs import read_auctions
from markets.mer.auction.projection import HOURS_A_DAY
from markets.mer.auction.result import AuctionResult
from markets.mer.auction.schemas import AGENTS, AREA_CAPACITIES, AUCTIONS, BIDS, FIRM_ENERGY, TRANSFER_CAPACITIES
from markets.mer.auction.summary import counterfactuals
from markets.mer.billing.schemas import PAYMENTS
from markets.mer.process import hold_auctions
from markets.mer.schemas import CURRENCY
from markets.mer.settings import MerSettings
from simulator.case import Case
from simulator.clock.calendar import month_span


class RegionalAuction(Auction):
    """A bid is for the whole term, and is awarded month by month. Only an award has a price."""

    bids, bidder, offer, currency = BIDS, "agent", "amount_usd", CURRENCY
    offer_unit, price_unit = CURRENCY, f"{CURRENCY}/MW"

    def clear(self, case: Case) -> Clearing:
        return _clearing(case, mer.clear_auction(case))

    def hold(self, case: Case) -> Clearing:
        if not case.has(PAYMENTS):
            return self.clear(case)
        result, annulments = hold_auctions(case)
        awards = result.awards
        lost_from = awards["right"].map({each.right: each.from_month for each in annulments if each.from_month})
        kept = (awards["side"] == "sell") | (awards["month"] < lost_from.astype("string").fillna("9999"))
        return _clearing(case, replace(result, awards=awards[kept]))

    def has_term(self, case: Case) -> bool:
        return case.has(AUCTIONS) or case.settings(MerSettings).auction.start is not None

    def periods(self, case: Case) -> pd.DataFrame:
        rows = [
            (auction.name, month, "", *map(pd.Timestamp, month_span(month)), None, None, _hours(month))
            for auction in read_auctions(case).auctions
            for month in auction.month_names
            if len(auction.bids)
        ]
        return pd.DataFrame(rows, columns=PERIOD).astype({"season": "Int64", "block": "Int64"})

    def highest_offer(self, bids: pd.DataFrame, periods: pd.DataFrame) -> float:
        hours = periods.groupby("auction")["hours"].sum()
        per_mw = np.maximum(bids["amount_usd"].abs(), bids["loss_discount_usd"]) / bids["mw"]
        return float((per_mw / bids["auction"].map(hours).fillna(hours.min())).max())

    def with_entries(self, case: Case, bids: pd.DataFrame, entries: pd.DataFrame) -> Case:
        entries = entries.assign(
            agent=entries["participant"], amount_usd=entries["price"] * entries["mw"] * entries["hours"]
        )
        added = entries[["auction", "bid", "agent", "source", "sink", "mw", "amount_usd"]]
        rivals = bids["auction"].where(bids["auction"] != "", added["auction"].iloc[0])
        admissible = [self.admissible(own, bids[rivals == name]) for name, own in added.groupby("auction")]
        standing = {
            AGENTS.full_name: (AGENTS, added[["agent"]].drop_duplicates()),
            FIRM_ENERGY.full_name: (FIRM_ENERGY, added[["agent", "source", "sink"]].assign(mwh=added["mw"])),
        }
        tables = {name: joined(case.table(schema), own) for name, (schema, own) in standing.items() if case.has(schema)}
        return self.with_bids(case, joined(bids, *admissible)).replace(**tables)

    def cost_of(self, bid: pd.Series, cleared: Clearing) -> float:
        awards, minimums = cleared.awards, cleared.result.tables()["minimum_prices"]
        paid = awards[(awards["source"] == bid["source"]) & (awards["sink"] == bid["sink"])].groupby(["auction", "bid"])
        floor = minimums["minimum_usd"][minimums["bid"] == bid["bid"]]
        return float(max([0.0, *floor, *(bid["mw"] * paid["price"].sum())]))

    def amended(self, bids: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
        """An amount follows new MW, so that the price per MW stays. A guarantee follows the amount."""
        growth = (changes["mw"] / bids["mw"]).reindex(bids.index).fillna(1.0) if "mw" in changes else 1.0
        new = super().amended(bids.assign(amount_usd=bids["amount_usd"] * growth), changes)
        in_step = bids["guarantee_usd"] * new["amount_usd"] / bids["amount_usd"].where(bids["amount_usd"] > 0)
        in_step = np.ceil(100 * in_step.fillna(new["amount_usd"]).clip(lower=0)) / 100
        grown = (new["amount_usd"] > bids["amount_usd"]) & bids["guarantee_usd"].notna()
        return new.assign(guarantee_usd=bids["guarantee_usd"].mask(grown, np.maximum(in_step, bids["guarantee_usd"])))

    def admissible(self, added: pd.DataFrame, bids: pd.DataFrame) -> pd.DataFrame:
        """A new bid is in time and fully guaranteed, where the others are checked for that."""
        guarantee = added["amount_usd"].clip(lower=0) if bids["guarantee_usd"].notna().any() else np.nan
        return added.assign(guarantee_usd=guarantee, submitted=bids["submitted"].min())

    def with_scaled_capacities(self, case: Case, factor: float) -> Case:
        for schema in filter(case.has, (TRANSFER_CAPACITIES, AREA_CAPACITIES)):
            table = case.table(schema)
            table[[name for name in table if name.endswith("_mw")]] *= factor
            case = case.replace(**{schema.full_name: table})
        return case


def _clearing(case: Case, result: AuctionResult) -> Clearing:
    awards = result.awards.rename(columns={"month": "period", "agent": "participant", "payment_usd": "payment"})
    sign = awards["side"].map({"buy": 1.0, "sell": -1.0}).astype(float)
    awards = awards.assign(
        price=sign * awards["payment"] / awards["awarded_mw"].where(awards["awarded_mw"] > 0),
        hours=[_hours(month) for month in awards["period"]],
        awarded_mw=sign * awards["awarded_mw"] + 0.0,
    )
    constraints = result.constraints.rename(columns={"month": "period"})
    cleared = clearing_of(result, awards, constraints, counterfactuals(case.settings(MerSettings).auction))
    return replace(cleared, rejections=result.rejections.set_index(["auction", "bid"])["clause"].to_dict())


def _hours(month: str) -> int:
    return HOURS_A_DAY * month_span(month)[1].day
