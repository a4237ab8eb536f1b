"""The contracts whose load centres change: their allocation month by month, and who has a stake in it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

import pandas as pd

from markets.mexico.accounts import INTERMEDIARY
from markets.mexico.book import as_rights, stacked
from markets.mexico.legacy.model import NEGLIGIBLE_MW, Allotment, LegacyInputs, Period
from markets.mexico.legacy.recalculation import add_load_centres, remove_load_centres
from markets.mexico.legacy.rights import rights_tables
from markets.mexico.registry.amendments import Changes, contract_periods, is_legacy
from markets.mexico.registry.loads import LoadChange
from markets.mexico.registry.moves import Move
from markets.mexico.registry.stakes import Stakes


class ChangingContracts:
    def __init__(
        self, legacy: LegacyInputs, allotments: Mapping[Period, Allotment], changes: Mapping[dt.date, LoadChange]
    ) -> None:
        self._legacy, self._allotments = legacy, dict(allotments)
        self._stakes: dict[str, dict[Period, Stakes]] = {}
        for contract in {contract for change in changes.values() for contract in change.first_notice}:
            number, row = legacy.contracts.index.get_loc(contract), legacy.contracts.loc[contract]
            holder = INTERMEDIARY if row["kind"] == "cil" else row["holder"]
            self._stakes[contract] = {
                period: Stakes(allotment.feasible.mw[number], holder) for period, allotment in allotments.items()
            }
        self._additions = {
            rows["contract"].iloc[0]: effective
            for effective, change in sorted(changes.items())
            for rows in change.added
        }

    def spans(self, day: dt.date) -> dict[Period, tuple[dt.date, dt.date]]:
        """What is left of each period from a day on."""
        whole = {period: self._legacy.span(period) for period in self._allotments}
        return {period: (max(first, day), last) for period, (first, last) in whole.items() if last >= day}

    def follow(self, move: Move, moved: pd.DataFrame) -> bool:
        """Record a move that the book has made. Returns whether it also decides who gets rights yet to be added."""
        if move.right:
            keys = set(contract_periods(moved[is_legacy(moved)]))
            touched = [own[period] for name, period in keys if period in (own := self._stakes.get(name, {}))]
        else:
            touched = list(self._stakes.get(move.contract, {}).values())
        for stakes in touched:
            stakes.apply(move)
        return self._additions.get(move.contract, dt.date.min) > move.effective

    def recalculate(self, effective: dt.date, change: LoadChange) -> tuple[Changes, pd.DataFrame, pd.DataFrame]:
        """What a month's changes do to each holder; and the `rights` and `hubs` of the contracts that they reshape."""
        legacy = self._legacy
        old = new = {period: self._allotments[period] for period in self.spans(effective)}
        rejected = {
            contract
            for contract, noticed in change.first_notice.items()
            if all(self._stakes[contract][period].is_rejected(noticed) for period in old)
        }
        if removed := [rows for rows in change.removed if rows["contract"].iloc[0] not in rejected]:
            new = remove_load_centres(legacy, new, stacked(removed))  # removals first: Base 13.2.6(d)(vi)(A)
        if change.added:
            new = add_load_centres(legacy, new, stacked(change.added))
        self._allotments |= new

        changed = {period: new[period] for period in new if new[period] is not old[period]}
        changes: dict[tuple[str, Period, str], tuple[float, float]] = {}
        for period, allotment in changed.items():
            before, after = old[period].feasible, allotment.feasible
            differs = abs(after.load - before.load).sum(axis=1) > NEGLIGIBLE_MW
            for contract, change_mw in zip(
                legacy.contracts.index[differs], (after.mw - before.mw)[differs], strict=True
            ):
                by_holder = self._stakes[contract][period].change(change_mw, change.first_notice[contract])
                changes |= {(contract, period, holder): mw for holder, mw in by_holder.items()}

        rights, hubs = rights_tables(legacy, changed, f"{effective:%Y-%m}")
        reshaped = {key[:2] for key in changes}
        rights = as_rights(rights)
        rights = rights.loc[[key in reshaped for key in contract_periods(rights)]]
        return changes, rights, hubs[hubs["hub"].isin({*rights["source"], *rights["sink"]})]
