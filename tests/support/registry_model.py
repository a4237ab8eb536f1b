"""The registry as the Manual tells it, one day at a time. It shares no code with porteo.

The network limits nothing and every contract has generation to spare, so a load centre brings exactly its own MW.
Two lists of holdings are kept: today's, and next month's as decided so far. Where the Manual is silent, the readings
are those of docs/mexico-registry.md.
"""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from tests.support.legacy_registry import DEPOSIT, GI

LOADS = {"city": 76, "town": 24, "big": 30, "mid": 20, "small": 10, "port": 15, "mine": 7}
AT_FIRST = {"city": "SSB", "town": "SSB", "big": "CIL", "mid": "CIL", "small": "CIL"}
OWNERS = {"SSB": "Supplier", "CIL": "Mill"}
NOTIFIED, FIRST_DAY, LAST_DAY = dt.date(2026, 10, 15), dt.date(2027, 1, 1), dt.date(2027, 12, 31)
HOLIDAYS = ["2026-11-16", "2026-12-25", "2027-01-01", "2027-02-01", "2027-03-15", "2027-09-16", "2027-11-15"]


def ten_business_days_after(day):
    return np.busday_offset(day, 10, roll="backward", holidays=HOLIDAYS).item()


def next_month(day):
    return (day.replace(day=28) + dt.timedelta(days=4)).replace(day=1)


@dataclass
class Lot:
    contract: str
    holder: str
    mw: float
    converted: dt.date = dt.date.min  # when a share of the contract was decided
    weight: float = 1.0  # what transfers have left of it


@dataclass
class Offer:
    deadline: dt.date
    unit: str
    share: float | None
    taker: str = ""


@dataclass
class Change:
    effective: dt.date
    noticed: dt.date
    contract: str
    unit: str
    sign: int


class Manual:
    def __init__(self):
        self.day, self.history = NOTIFIED, {}
        self.pool = Lot("CIL", GI, 60)  # 4.1.3
        self.next = [Lot("SSB", "Supplier", 100), self.pool]
        self.now = [replace(lot) for lot in self.next]
        self.contract_of, self.changes = dict(AT_FIRST), []
        self.supplier_rejected = False
        self.offers, self.waiting, self.accepted, self.rejected = [], [], [], []
        self.unconverted = 1.0
        self.closed = False

    def tomorrow(self):
        for offer in [offer for offer in self.offers if offer.deadline == self.day]:
            self.decide(offer, "Mill")  # 4.1.4(f)(v), (g)(v)
        held = Counter()
        for lot in self.now:
            held[lot.holder] += lot.mw
        self.history[self.day] = held
        self.day += dt.timedelta(days=1)
        if self.day.day == 1:
            self.now = [replace(lot) for lot in self.next]
            self.recalculate()
            for offer in [offer for offer in self.waiting if not self.is_joining(offer.unit)]:
                self.waiting.remove(offer)
                self.hand_over(offer)

    def report(self, contract, unit, sign):
        """6.2.3: three whole months ahead."""
        effective = self.day if self.day.day == 1 else next_month(self.day)
        change = Change(next_month(next_month(next_month(effective))), self.day, contract, unit, sign)
        undone = [old for old in self.changes if replace(old, noticed=self.day, sign=-old.sign) == change]
        self.changes = [old for old in self.changes if old not in undone] if undone else [*self.changes, change]
        self.contract_of[unit] = contract if sign > 0 else None

    def is_joining(self, unit):
        return any(change.unit == unit and change.contract == "CIL" and change.sign > 0 for change in self.changes)

    def recalculate(self):
        """6.2.1 and 6.3. What converted before the notice has left the contract (6.2.2(a))."""
        for contract in OWNERS:
            due = [c for c in self.changes if c.contract == contract and c.effective == next_month(self.day)]
            self.changes = [change for change in self.changes if change not in due]
            mw = sum(change.sign * LOADS[change.unit] for change in due)
            lots = [lot for lot in self.next if lot.contract == contract]
            if due and contract == "CIL":
                lots = [lot for lot in lots if lot.converted >= min(change.noticed for change in due)]
                if not self.closed:
                    self.pool.mw, mw = max(self.pool.mw + mw, 0), min(self.pool.mw + mw, 0)
            total, weights = sum(lot.mw for lot in lots), sum(lot.weight for lot in lots)
            for lot in lots if mw else ():
                lot.mw = max(total + mw, 0) * (lot.mw / total if total > 1e-9 else lot.weight / weights)

    def convert(self, unit, share):
        self.offers.append(Offer(ten_business_days_after(self.day), unit, share))  # 4.1.4(f)(iii), (g)(iii)

    def clarify(self):
        for offer in self.offers:
            offer.deadline = ten_business_days_after(self.day)

    def answer(self, taker):
        for offer in list(self.offers):
            self.decide(offer, taker)

    def decide(self, offer, taker):
        self.offers.remove(offer)
        offer.taker = taker
        (self.accepted if taker == "Mill" else self.rejected).append(offer)
        if self.is_joining(offer.unit):
            self.waiting.append(offer)
        else:
            self.hand_over(offer)

    def hand_over(self, offer):
        """4.1.4(f)(iv), (g)(iv): from next month."""
        if offer.unit:
            mw = LOADS[offer.unit]
            is_last = mw > self.pool.mw - 1e-9
            goes_on = is_last and any(map(self.is_joining, LOADS))
            offer.share = 0 if goes_on else self.unconverted * (1 if is_last else mw / self.pool.mw)
        else:
            offer.share = offer.share or self.unconverted
            mw = self.pool.mw * offer.share / self.unconverted
            self.closed = offer.share == self.unconverted
        self.next.append(Lot("CIL", offer.taker, mw, dt.date.min if offer.unit else self.day))
        self.pool.mw -= mw
        self.unconverted -= offer.share

    def reject(self, contract):
        """4.1.4(b) if it is in time, and else 4.1.4(i)."""
        in_time = contract == "SSB" and self.day <= ten_business_days_after(NOTIFIED)
        for lot in self.next + self.now * in_time:
            if (lot.contract, lot.holder) == (contract, OWNERS[contract]):
                lot.holder = DEPOSIT
        if contract == "SSB":
            self.supplier_rejected = True
        else:
            for offer in self.accepted:
                offer.taker = DEPOSIT
            self.accepted, self.rejected = [], self.rejected + self.accepted

    def give_back(self):
        """4.1.3."""
        returned = [lot for lot in self.next if (lot.contract, lot.holder) == ("CIL", "Mill")]
        self.next = [lot for lot in self.next if not any(lot is other for other in returned)]
        self.pool.mw += sum(lot.mw for lot in returned)
        self.unconverted += sum(offer.share or 0 for offer in self.accepted)
        self.waiting = [offer for offer in self.waiting if offer.taker == DEPOSIT]
        self.accepted, self.closed = [], False

    def transfer(self, contract, giver, taker, share):
        """Base 13.1.4."""
        for lots in (self.now, self.next):
            for lot in [lot for lot in lots if (lot.contract, lot.holder) == (contract, giver)]:
                lots.append(replace(lot, holder=taker, mw=lot.mw * share, weight=lot.weight * share))
                lot.mw, lot.weight = lot.mw * (1 - share), lot.weight * (1 - share)

    def will_hold(self, contract, holder):
        return sum(lot.mw for lot in self.next if (lot.contract, lot.holder) == (contract, holder))

    def has_named(self, unit):
        return any(offer.unit == unit for offer in self.offers + self.accepted + self.rejected)
