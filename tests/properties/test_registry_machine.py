"""Overlapping events, in the registry and in a day-by-day model of the Manual.

To search for longer: PORTEO_REGISTRY_HISTORIES=300 pytest tests/properties/test_registry_machine.py
"""

import datetime as dt
import os

import pandas as pd
import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule
from pytest import approx

from markets.mexico import run_registry
from simulator import run_case
from tests.support.legacy_registry import DEPOSIT, GI, registry_case
from tests.support.networks import table
from tests.support.registry_model import AT_FIRST, FIRST_DAY, LAST_DAY, LOADS, OWNERS, Manual

pytestmark = pytest.mark.filterwarnings("ignore:.*count for nothing")

NODES = dict(zip(LOADS, "BCBCCCB", strict=True))
USE = pd.DataFrame({"unit": list(LOADS), "node": NODES.values(), "block": 1, "mw": LOADS.values()})
AVERAGES = pd.concat(
    [
        table("contract,side,unit,node,block,mw\nSSB,generation,dam,A,1,500\nCIL,generation,wind,A,1,500"),
        USE.assign(contract=USE["unit"].map(AT_FIRST), side="load").dropna(),
    ]
).astype(str)
LAST_NOTICE = dt.date(2027, 10, 31)

# The days to the next notice. The turn of a month and the last day to answer are where rules change.
waits = st.sampled_from([1, 3, 9, 20, "the 1st", "the 2nd", "the deadline", "after the deadline"])
picks = st.integers(0, 59)


class Notices(RuleBasedStateMachine):
    """Each rule waits, then gives a notice if the Manual allows it. The two histories are compared at the end."""

    def __init__(self):
        super().__init__()
        self.manual, self.events = Manual(), []
        self.second_stage = False
        self.whole_loads = True  # until the contract returns without some of its rights, or a share outgrows it

    @initialize(second_stage=st.booleans(), wait=st.sampled_from([0, 12, 40, 75, 120]))
    def begin(self, second_stage, wait):
        self.second_stage = second_stage
        self.wait(wait)

    def wait(self, wait):
        manual = self.manual
        if wait in ("the deadline", "after the deadline"):
            deadline = manual.offers[0].deadline if manual.offers else manual.day
            wait = max((deadline - manual.day).days + (wait != "the deadline"), 1)
        elif isinstance(wait, str):
            wait = next(n for n in range(1, 33) if (manual.day + dt.timedelta(n)).day == int(wait[4]))
        for _ in range(wait):
            manual.tomorrow()
        return manual.day <= LAST_NOTICE

    def notify(self, event, contract, **cells):
        self.events.append({"date": self.manual.day, "event": event, "contract": contract} | cells)

    def is_open(self, contract):
        """6.2.2: a contract reports load centres only until it converts."""
        return self.manual.unconverted > 1e-9 if contract == "CIL" else not self.manual.supplier_rejected

    def may_convert(self, mw=0.0, share=0.0):
        """Whether the intermediary is sure to have this much, after the other offers and the pending removals."""
        manual = self.manual
        others = manual.offers + manual.waiting
        if manual.unconverted < 1e-9 or any(not offer.unit and offer.share is None for offer in others):
            return False
        if not mw and not share:
            return not any(manual.is_joining(offer.unit) for offer in others)
        shares = (share + sum(offer.share for offer in others if not offer.unit)) / manual.unconverted
        mw += sum(LOADS[offer.unit] for offer in others if offer.unit)
        due = [change for change in manual.changes if change.contract == "CIL" and change.sign < 0]
        least = manual.pool.mw - sum(LOADS[change.unit] for change in due)
        has_shares = shares or any(not offer.unit for offer in manual.accepted + manual.rejected)
        return shares < 0.999 and (not mw or not has_shares or mw < least - shares * (manual.pool.mw + 130))

    @rule(wait=waits, pick=picks, moves=st.booleans())
    def remove_load(self, wait, pick, moves):
        manual = self.manual
        if not self.wait(wait):
            return
        units = [
            unit
            for unit, contract in manual.contract_of.items()
            if unit != "city" and contract and not (contract == "CIL" and manual.has_named(unit))
        ]
        units = [unit for unit in units if manual.contract_of[unit] == "SSB" or self.may_lose(unit)]
        if units:
            unit = units[pick % len(units)]
            self.notify("remove_load", contract := manual.contract_of[unit], unit=unit)
            manual.report(contract, unit, -1)
            if moves and self.is_open(other := "CIL" if contract == "SSB" else "SSB"):
                self.add(other, unit)

    def may_lose(self, unit):
        has_units = any(offer.unit for offer in self.manual.offers + self.manual.waiting)
        return self.is_open("CIL") and (not has_units or self.may_convert(LOADS[unit]))

    @rule(wait=waits, pick=picks, contract=st.sampled_from(["CIL", "SSB"]))
    def add_load(self, wait, pick, contract):
        free = [unit for unit in LOADS if not self.manual.contract_of.get(unit)]
        if self.wait(wait) and free and self.is_open(contract):
            self.add(contract, free[pick % len(free)])

    def add(self, contract, unit):
        self.notify("add_load", contract, unit=unit)
        self.manual.report(contract, unit, 1)

    @precondition(lambda self: self.whole_loads)
    @rule(wait=waits, pick=picks)
    def convert_load(self, wait, pick):
        manual = self.manual
        units = [unit for unit, at in manual.contract_of.items() if at == "CIL" and not manual.has_named(unit)]
        if self.wait(wait) and units and self.may_convert(LOADS[unit := units[pick % len(units)]]):
            self.notify("convert", "CIL", unit=unit)
            manual.convert(unit, None)

    @rule(wait=waits, share=st.sampled_from([0.1, 0.3, 0.75, None]))
    def convert_share(self, wait, share):
        if self.wait(wait) and self.may_convert(share=share or 0):
            self.notify("convert", "CIL", share=share)
            self.manual.convert("", share)

    @precondition(lambda self: self.manual.offers)
    @rule(wait=waits, event=st.sampled_from(["accept", "reject", "clarify"]))
    def answer(self, wait, event):
        if self.wait(wait) and self.manual.offers:
            self.notify(event, "CIL")
            if event == "clarify":
                self.manual.clarify()
            else:
                self.manual.answer("Mill" if event == "accept" else DEPOSIT)

    @precondition(lambda self: self.manual.accepted)
    @rule(wait=waits, event=st.sampled_from(["return", "reject"]))
    def give_up(self, wait, event):
        manual = self.manual
        if self.wait(wait) and not manual.offers:
            self.notify(event, "CIL")
            if event == "reject":
                manual.reject("CIL")
            else:
                self.whole_loads &= not any(lot.contract == "CIL" and lot.weight < 1 for lot in manual.next)
                manual.give_back()

    @precondition(lambda self: not self.manual.supplier_rejected)
    @rule(wait=waits, pick=picks)
    def supplier_rejects(self, wait, pick):
        if pick % 3 == 1 and self.wait(wait):
            self.notify("reject", "SSB")
            self.manual.reject("SSB")

    @rule(wait=waits, pick=picks, share=st.sampled_from([0.25, 0.5, 1.0]))
    def transfer(self, wait, pick, share):
        if not self.wait(wait):
            return
        holdings = [(contract, giver) for contract, owner in OWNERS.items() for giver in (owner, "Trader")]
        if holdings := [each for each in holdings if self.manual.will_hold(*each) > 1e-6 and not self.is_shrinking()]:
            contract, giver = holdings[pick % len(holdings)]
            taker = OWNERS[contract] if giver == "Trader" else "Trader"
            self.notify("transfer", contract, holder=giver, to_holder=taker, share=share)
            self.manual.transfer(contract, giver, taker, share)

    def is_shrinking(self):
        """Before the rights begin, next month's holdings may never come to be."""
        return self.manual.day < FIRST_DAY and any(change.sign < 0 for change in self.manual.changes)

    def teardown(self):
        while self.manual.day <= LAST_DAY:
            self.manual.tomorrow()
        rights, hubs = self.registry()
        days = pd.date_range(FIRST_DAY, LAST_DAY)
        in_force = (rights["start"].to_numpy() <= days.to_numpy()[:, None]) & (
            days.to_numpy()[:, None] <= rights["end"].to_numpy()
        )
        in_force &= rights["season"].to_numpy(int) == days.quarter.to_numpy()[:, None]
        mw = in_force * rights["mw"].to_numpy()
        assert (rights["mw"] > 0).all()
        for holder in ("Supplier", "Mill", "Trader", GI):
            expected = [self.manual.history[day][holder] for day in days.date]
            assert mw @ (rights["holder"] == holder).to_numpy() == approx(expected, abs=1e-6), (holder, self.events)

        # Base 13.2.6(d)(vii): with the deposit account's, the rights always have the injections that were allocated.
        weights = hubs.pivot(index=["hub", "season"], columns="node", values="weight").fillna(0)
        sources, sinks = (
            weights.loc[pd.MultiIndex.from_frame(rights[[end, "season"]])].to_numpy() for end in ("source", "sink")
        )
        assert abs(mw @ (sources - sinks) - [160, -106, -54]).max() < 1e-6, self.events

    def registry(self):
        """In the second stage an auction pays the third season, and its revenue rights count with the legacy rights."""
        events = pd.DataFrame(
            self.events, columns=["date", "event", "contract", "unit", "share", "holder", "to_holder"]
        )
        tables = {"averages": AVERAGES, "new_loads": USE[~USE["unit"].isin(AT_FIRST)]}
        if not self.second_stage or self.manual.supplier_rejected or self.manual.rejected:  # the deposit would sell
            result = run_registry(registry_case(events, **tables))
            return result.rights, result.hubs
        bids = table("bid,participant,source,sink,mw,price,season,block\nx,X,A,B,1,8,3,1")
        auction = {"mexico.stage": 2, "mexico.auction": {"start": "2027-01-01", "term": "year", "date": "2026-12-01"}}
        found = run_case(registry_case(events, auction | {"report.enabled": False}, bids=bids, **tables)).tables()
        rights = pd.concat([found["mexico/rights"], found["mexico/auction/revenue_rights"]], ignore_index=True)
        return rights[rights["kind"] != "auction"], found["mexico/hubs"]


TestNotices = Notices.TestCase
TestNotices.settings = settings(
    max_examples=int(os.environ.get("PORTEO_REGISTRY_HISTORIES", 8)), stateful_step_count=16, phases=[Phase.generate]
)
