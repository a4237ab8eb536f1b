"""Who gains or loses when a contract's rights are recalculated (Base 13.2.6(d), Manual 6.2.2(a)).

The book cannot say: it does not know which conversion a right came from, and auctions take rights out of it. So the
registry keeps its own account of what its events have given to each holder.
"""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass

from markets.mexico.accounts import DEPOSIT, INTERMEDIARY
from markets.mexico.legacy.model import NEGLIGIBLE_MW
from markets.mexico.registry.moves import WHOLE, Move


@dataclass(eq=False)
class _Part:
    mw: float
    shares: dict[str, float]  # by holder
    converted: dt.date = dt.date.min  # when a share of the contract was decided; never later for a load centre


class Stakes:
    """One contract's right in one period, after the moves decided so far."""

    def __init__(self, mw: float, holder: str) -> None:
        self._legacy = _Part(mw, {holder: 1.0})  # a supplier's whole right, or what a contract has not converted
        self._converted: list[_Part] = []
        self._all_converted = False

    def apply(self, move: Move) -> None:
        if move.giver == INTERMEDIARY:
            decided = dt.date.min if move.unit else move.decided
            self._converted.append(_Part(self._legacy.mw * move.share, {move.taker: 1.0}, decided))
            self._legacy.mw *= 1 - move.share
            self._all_converted = move.share > WHOLE and not move.unit
        elif move.taker == INTERMEDIARY:
            self._give_back(move.giver)
        else:
            for part in (self._legacy, *self._converted):
                for giver in [move.giver] if move.giver else sorted(part.shares.keys() - {DEPOSIT, INTERMEDIARY}):
                    if giver in part.shares and giver != move.taker:
                        part.shares[move.taker] = part.shares.get(move.taker, 0.0) + part.shares[giver] * move.share
                        part.shares[giver] *= 1 - move.share

    def is_rejected(self, noticed: dt.date) -> bool:
        """Whether the deposit account has all the rights that a change would touch (Base 13.2.6(d)(vi)(B))."""
        return all(part.shares.get(DEPOSIT, 0.0) > WHOLE for part in self._bearers(noticed)[0])

    def change(self, change_mw: float, noticed: dt.date) -> dict[str, tuple[float, float]]:
        """Share out a change that was notified on a day. Returns the MW that end and that begin for each holder."""
        ending: dict[str, float] = defaultdict(float)
        beginning: dict[str, float] = defaultdict(float)
        for parts in self._bearers(noticed):
            old_mw = sum(part.mw for part in parts)
            new_mw = max(old_mw + change_mw, 0.0)
            for part in parts:
                before, part.mw = part.mw, new_mw * (part.mw / old_mw if old_mw > NEGLIGIBLE_MW else 1 / len(parts))
                for holder, share in part.shares.items():
                    if holder != DEPOSIT or old_mw <= NEGLIGIBLE_MW:  # rejected rights do not change
                        ending[holder] += before * share
                        beginning[holder] += part.mw * share
            if abs(change_mw := change_mw - (new_mw - old_mw)) <= NEGLIGIBLE_MW:
                break
        return {holder: (ending[holder], beginning[holder]) for holder in ending}

    def _bearers(self, noticed: dt.date) -> list[list[_Part]]:
        """First what has not converted. Then, for what it cannot bear, the shares that converted after the notice."""
        since = [part for part in self._converted if part.converted >= noticed]
        return [since] if self._all_converted else [[self._legacy], since]

    def _give_back(self, holder: str) -> None:
        self._all_converted = False
        for part in self._converted:
            share = part.shares.pop(holder, 0.0)
            self._legacy.mw += part.mw * share
            part.mw *= 1 - share
            if share < WHOLE:
                part.shares = {other: own / (1 - share) for other, own in part.shares.items()}
            else:
                part.shares = {}
        self._converted = [part for part in self._converted if part.shares]
