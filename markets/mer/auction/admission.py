"""Which bids enter the auction (3.2, 3.3.11, 3.4). A rejection gives every reason, each with its clause.

The reasons for a rejection are cells of the rejections table, so they stay in English.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from markets.mer.auction.book import in_force
from markets.mer.auction.checks import check_prices
from markets.mer.auction.inputs import Auction, AuctionInputs
from markets.mer.auction.projection import minimum_bids_usd
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.clock.calendar import month_span
from simulator.ledger.money import format_money, to_cents

MONTHLY_GUARANTEE = 0.2  # 3.2.7(d)
YEARLY_GUARANTEE = 0.1
GUARANTEE_AFTER_DEFAULT = 1.0  # 3.3.11
SLACK_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Admission:
    admitted: pd.DataFrame
    rejections: pd.DataFrame  # a row for each bid: its first clause, and every reason
    minimum_prices: pd.DataFrame
    skipped: tuple[str, ...]  # the checks whose data the case does not give


def required_guarantee_usd(bids: pd.DataFrame, months: int, defaulted: Collection[str]) -> pd.Series:
    """The least guarantee of each bid. A sale needs none."""
    usual = YEARLY_GUARANTEE if months == 12 else MONTHLY_GUARANTEE
    share = np.where(bids["agent"].isin(list(defaulted)), GUARANTEE_AFTER_DEFAULT, usual)
    return share * bids["amount_usd"].clip(lower=0) * (bids["side"] == "buy")


def admit(inputs: AuctionInputs, auction: Auction, held: pd.DataFrame, defaulted: Collection[str]) -> Admission:
    review = _Review(inputs, auction)
    review.check_products()
    review.check_deadline()
    review.check_nodes()
    review.check_agents()
    review.check_guarantees({*defaulted, *inputs.defaulters})
    minimum_prices = review.check_minimum_prices()
    review.check_firm_energy()  # the last two share out a quantity, so they follow every other check
    review.check_sales(held)
    bids, faults = auction.bids, review.faults
    rejections = bids.loc[review.rejected, ["bid", "agent"]]
    rejections["clause"] = [faults[bid][0][0] for bid in rejections["bid"]]
    rejections["reason"] = [
        " ".join(f"{reason} ({clause})." for clause, reason in faults[bid]) for bid in rejections["bid"]
    ]
    return Admission(bids[~review.rejected], rejections, minimum_prices, tuple(review.skipped))


class _Review:
    def __init__(self, inputs: AuctionInputs, auction: Auction) -> None:
        self._inputs, self._auction, self._bids = inputs, auction, auction.bids
        self._purchase = self._bids["side"] == "buy"
        self._firm_purchase = self._purchase & (self._bids["product"] == "df")
        self.faults: dict[str, list[tuple[str, str]]] = {}
        self.skipped: list[str] = []

    @property
    def rejected(self) -> pd.Series:
        return self._bids["bid"].isin(list(self.faults))

    def check_products(self) -> None:
        if self._inputs.settings.rules == "2015":
            self._reject(~self._purchase, "3.10.1", lambda _: "The rules of 2015 allow no resale")  # not a message
            financial = self._bids["product"] != "df"
            self._reject(
                financial, "3.2.1(a)", lambda _: "The rules of 2015 allow only purchases of firm rights"
            )  # not a message

    def check_deadline(self) -> None:
        if self._bids["submitted"].isna().all():
            self.skipped.append(tr("deadline (bids.submitted)"))
            return
        deadline = self._auction.deadline
        self._reject(
            self._bids["submitted"] > pd.Timestamp(deadline),
            "3.2.4",
            lambda bid: (
                f"It was received on {bid.submitted:%Y-%m-%d}, after the deadline of {deadline}"
            ),  # not a message
        )

    def check_nodes(self) -> None:
        if self._inputs.authorised_nodes is None:
            self.skipped.append(tr("authorised nodes (authorised_nodes)"))
            return
        hubs, allowed = self._inputs.locations.hubs, set(self._inputs.authorised_nodes["node"])
        allowed |= set(hubs["hub"]) - set(hubs.loc[~hubs["node"].isin(allowed), "hub"])
        for end in ("source", "sink"):
            wrong = self._purchase & ~self._bids[end].isin(allowed)
            self._reject(
                wrong, "3.2.2", lambda bid: f"No rights are offered at {bid.name}", name=self._bids[end]
            )  # not a message

    def check_agents(self) -> None:
        if (agents := self._inputs.agents) is None:
            self.skipped.append(tr("authorised agents (agents)"))
            return
        for role in ("agent", "counterparty"):
            wrong = ~self._bids[role].isin(["", *agents.loc[agents["authorised"], "agent"]])
            self._reject(
                wrong,
                "3.2.7(c)",
                lambda bid: f"{bid.name} is not authorised to trade",  # not a message
                name=self._bids[role],
            )

    def check_guarantees(self, defaulted: Collection[str]) -> None:
        if self._bids.loc[self._purchase, "guarantee_usd"].isna().all():
            self.skipped.append(tr("guarantees (bids.guarantee_usd)"))
            return
        required = required_guarantee_usd(self._bids, self._auction.months, defaulted)
        short = self._purchase & (to_cents(self._bids["guarantee_usd"].where(self._purchase, 0)) < to_cents(required))
        in_default = self._bids["agent"].isin(list(defaulted))
        for clause, wrong in (("3.2.7(d)", short & ~in_default), ("3.3.11", short & in_default)):
            self._reject(
                wrong,
                clause,
                lambda bid: (
                    f"Its guarantee of {format_money(bid.guarantee_usd)} USD is below {format_money(bid.required)}, "
                    f"which is {bid.required / bid.amount_usd:.0%} of the bid"  # not a message
                ),
                required=required,
            )

    def check_minimum_prices(self) -> pd.DataFrame:
        """No minimum is below zero, whatever the prices."""
        bids, minimum = self._bids[self._firm_purchase], pd.Series(0.0, self._bids.index)
        if self._inputs.projected_prices is None:
            self.skipped.append(tr("minimum prices (projected_prices)"))
            bids = bids.iloc[:0]
        else:
            prices = self._inputs.projected_prices().loc[self._auction.month_names]
            with Findings() as findings:
                check_prices(bids, prices, self._inputs.locations, findings)
            minimum[self._firm_purchase] = minimum_bids_usd(bids, prices, self._inputs.locations)
        self._reject(
            self._firm_purchase & (to_cents(self._bids["amount_usd"]) < to_cents(minimum)),
            "3.4.2",
            lambda bid: (
                f"Its {format_money(bid.amount_usd)} USD are below the minimum of {format_money(bid.minimum)}"
            ),  # not a message
            minimum=minimum,
        )
        return bids[["bid", "source", "sink", "mw", "amount_usd"]].assign(minimum_usd=minimum[bids.index])

    def check_firm_energy(self) -> None:
        if (certificates := self._inputs.firm_energy) is None:
            self.skipped.append(tr("certified firm energy (firm_energy)"))
            return
        path = ["agent", "source", "sink"]
        certified = {key: self._certified_mwh(rows, *key[1:]) for key, rows in certificates.groupby(path)}
        for bid in self._by_price(self._firm_purchase, dearest_first=True):
            left = certified.get(key := (bid.agent, bid.source, bid.sink), 0.0)
            if bid.mw > left + SLACK_MW:
                reason = (
                    f"It asks for {bid.mw:g} MW, and both countries certify only {left:g} MWh an hour from "
                    f"{bid.source} to {bid.sink} for the whole term, beyond the agent's higher bids"  # not a message
                )
                self.faults.setdefault(bid.bid, []).append(("3.2.7(b)", reason))
            elif bid.bid not in self.faults:
                certified[key] = left - bid.mw

    def check_sales(self, held: pd.DataFrame) -> None:
        """The seller must hold the right. It may offer the most that it holds in any month of the term."""
        sales = ~self._purchase & ~self.rejected
        if not sales.any():
            return
        rows = pd.concat([in_force(held, month) for month in self._auction.month_names])
        terms = ["holder", "product", "source", "sink"]
        rights = dict(list(rows[rows["right"].isin(self._bids["right"])].groupby("right")))
        offered: dict[str, float] = {}
        for bid in self._by_price(sales, dearest_first=False):
            right, before = rights.get(bid.right), offered.get(bid.right, 0.0)
            if right is None:
                reason = f"No right {bid.right} is in force during the term"  # not a message
            elif (other := (right[terms] != [bid.agent, bid.product, bid.source, bid.sink]).any(axis=1)).any():
                reason = "{} is held by {}, and is a {} from {} to {}".format(
                    bid.right, *right[other][terms].iloc[0]
                )  # not a message
            elif before + bid.mw > right["mw"].max() + SLACK_MW:
                left = right["mw"].max() - before
                reason = f"It offers {bid.mw:g} MW of {bid.right}, of which {left:g} are left"  # not a message
            else:
                offered[bid.right] = before + bid.mw
                continue
            self.faults[bid.bid] = [("D1.1.2", reason)]

    def _certified_mwh(self, rows: pd.DataFrame, source: str, sink: str) -> float:
        """The least, over the months and the two countries, of the certificates valid all month (2.1, 3.2.8)."""
        areas = self._inputs.network.nodes["area"]
        totals = []
        for month in self._auction.month_names:
            first, last = (pd.Timestamp(day) for day in month_span(month))
            valid = rows[~(rows["start"] > first) & ~(rows["end"] < last)]
            totals += [valid.loc[valid["area"].isin(["", areas.get(end, "")]), "mwh"].sum() for end in (source, sink)]
        return float(min(totals))

    def _by_price(self, chosen: pd.Series, *, dearest_first: bool) -> list[Any]:
        """At one price the larger bid comes first, and then the better offer of losses, so that ids decide nothing."""
        bids = self._bids[chosen]
        order = {"price": not dearest_first, "mw": False, "loss_percent": False, "loss_discount_usd": True}
        priced = bids.assign(price=bids["amount_usd"] / bids["mw"])
        return list(priced.sort_values(list(order), ascending=list(order.values()), kind="stable").itertuples())

    def _reject(self, wrong: pd.Series, clause: str, reason: Callable[[Any], str], **more: pd.Series) -> None:
        for bid in self._bids.assign(**more)[wrong].itertuples():
            self.faults.setdefault(bid.bid, []).append((clause, reason(bid)))
