"""What a study can ask of a market's auction."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import pandas as pd

from simulator.case import Case
from simulator.case.result import Result
from simulator.schemas.table import Schema

BID = ["auction", "bid", "period"]
LIMIT = ["auction", "period", "kind", "element", "contingency", "direction"]
PARTY = ["participant", "source", "sink"]
AWARD = ["awarded_mw", "price", "payment", "hours"]
PERIOD = ["auction", "period", "lot", "start", "end", "season", "block", "hours"]


@dataclass(frozen=True, eq=False)
class Clearing:
    """A period is a season and block, or a month. Payments are positive when the bidder pays."""

    result: Result
    awards: pd.DataFrame  # BID, PARTY and AWARD. MW that are sold are negative
    limits: pd.DataFrame  # LIMIT, limit_mw, shadow_price
    rights: pd.DataFrame  # all those held afterwards
    counterfactuals: tuple[str, ...]  # a sentence for each setting that departs from the rules
    rejections: dict[tuple[str, str], str] = field(default_factory=dict)  # the clause, by auction and bid
    hubs: pd.DataFrame | None = None  # where the auction has more than the case's own


class Auction(ABC):
    """The auctions of one market in a case. The attributes name the columns and units of its bids."""

    bids: Schema
    bidder: str
    offer: str
    currency: str
    offer_unit: str
    price_unit: str

    @abstractmethod
    def clear(self, case: Case) -> Clearing:
        """As the market's `auction` command does."""

    def hold(self, case: Case) -> Clearing:
        """As `porteo run` does: without the awards that their bidders go on to lose."""
        return self.clear(case)

    @abstractmethod
    def has_term(self, case: Case) -> bool:
        """Whether the case says which days are sold."""

    @abstractmethod
    def periods(self, case: Case) -> pd.DataFrame:
        """The PERIOD columns of the auctions that have bids, in the order of clearing. This validates the input.

        The periods of one `lot` are bid for together.
        """

    @abstractmethod
    def highest_offer(self, bids: pd.DataFrame, periods: pd.DataFrame) -> float:
        """The largest offer for one MWh, whatever its sign."""

    @abstractmethod
    def with_entries(self, case: Case, bids: pd.DataFrame, entries: pd.DataFrame) -> Case:
        """The case with more bids, from a bidder who is in good standing.

        `entries` has bid, participant, source, sink, mw, price per MWh, and the auction, season, block and hours of
        its lot.
        """

    @abstractmethod
    def cost_of(self, bid: pd.Series, cleared: Clearing) -> float:
        """In the unit of its offer, roughly what the whole bid would cost at the prices of this clearing."""

    def with_bids(self, case: Case, bids: pd.DataFrame) -> Case:
        return case.replace(**{self.bids.full_name: bids.reset_index(drop=True)})

    def amended(self, bids: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
        """The bids with the cells that `changes`, which is indexed like them, does not leave blank."""
        new = bids.copy()
        for column, values in changes.items():
            if len(given := values[values.notna() & (values != "")]):
                new.loc[given.index, column] = given
        return new

    def admissible(self, added: pd.DataFrame, bids: pd.DataFrame) -> pd.DataFrame:
        """New bids, with whatever admission asks of the other `bids`."""
        return added

    def rivals(self, case: Case, bids: pd.DataFrame, bid: pd.Series) -> pd.DataFrame:
        """The bids that can affect this one's award, itself among them."""
        return bids

    def with_scaled_capacities(self, case: Case, factor: float) -> Case:
        """The case with a factor on the limits that are not in its network."""
        return case


def clearing_of(
    result: Result, awards: pd.DataFrame, constraints: pd.DataFrame, counterfactuals: list[str]
) -> Clearing:
    """A limit may bind in several states or equations at once, and is then worth the sum of their prices."""
    limits = constraints.groupby(LIMIT, as_index=False).agg({"limit_mw": "min", "shadow_price": "sum"})
    rights = result.tables()["rights"]
    return Clearing(replace(result, report=None), awards[[*BID, *PARTY, *AWARD]], limits, rights, (*counterfactuals,))


def joined(*tables: pd.DataFrame) -> pd.DataFrame:
    """The rows of tables whose columns differ, for a reader to validate."""
    return pd.DataFrame([row for table in tables for row in table.to_dict("records")])
