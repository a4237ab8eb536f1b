"""The book of rights, which auctions and the registry amend and settlement reads."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from markets.mexico.accounts import refuse_reserved
from markets.mexico.kinds import with_usual_kinds
from markets.mexico.schemas import RIGHTS
from simulator.base.errors import Findings
from simulator.case import Case, empty_table
from simulator.clock.calendar import DAY
from simulator.network.locations import Locations

if TYPE_CHECKING:
    from markets.mexico.registry.revenue_rights import PaidRights

NEGLIGIBLE_MW = 1e-9


@dataclass
class Book:
    """Every right of the run with its dates. An amendment replaces `rights`, and touches only days still to come.

    The pieces of a right that was split share its id until `numbered` gives each its own.
    """

    rights: pd.DataFrame
    locations: Locations
    paid: PaidRights | None = None  # the revenue rights that auctions have taken out of `rights`

    def add_hubs(self, hubs: pd.DataFrame) -> None:
        if len(hubs):
            self.locations = Locations(self.locations.nodes, stacked([self.locations.hubs, hubs]))

    def hubs(self) -> pd.DataFrame:
        return self.locations.hubs.sort_values(["hub", "season", "block", "node"], ignore_index=True)


def read_rights(case: Case, locations: Locations) -> pd.DataFrame:
    return checked(case.optional(RIGHTS, locations.known))


def checked(rights: pd.DataFrame) -> pd.DataFrame:
    """Validated rights in the order of their ids, with each kind that we know in its usual spelling."""
    with Findings() as findings:
        refuse_reserved(rights, "holder", findings)
    return with_usual_kinds(rights).sort_values("right")


def as_rights(table: pd.DataFrame) -> pd.DataFrame:
    """The columns of the `rights` table, in its types."""
    return table[RIGHTS.names].astype(empty_table(RIGHTS).dtypes.to_dict())


def stacked(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Tables of one kind as one. Where only one has rows, it keeps its file and lines."""
    filled = [table for table in tables if len(table)] or [tables[0]]
    return filled[0] if len(filled) == 1 else pd.concat(filled, ignore_index=True)


def split_at(rights: pd.DataFrame, day: dt.date) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rights as they run before a day, and from it on."""
    moment = pd.Timestamp(day)
    before, after = rights[rights["start"] < moment], rights[rights["end"] >= moment]
    return before.assign(end=before["end"].clip(upper=moment - DAY)), after.assign(
        start=after["start"].clip(lower=moment)
    )


def numbered(rights: pd.DataFrame) -> pd.DataFrame:
    """The rights in order, with the later pieces of one that was split as `id/2`, `id/3` and so on."""
    if rights["right"].is_monotonic_increasing and rights["right"].is_unique:
        return rights.reset_index(drop=True)
    rights = rights.sort_values(["right", "start", "season", "block", "holder", "mw"], ignore_index=True)
    ids, taken = rights["right"].tolist(), set(rights["right"])
    last: dict[str, int] = {}
    for row in rights.index[rights["right"].duplicated()]:
        whole = ids[row]
        while ids[row] in taken:
            last[whole] = last.get(whole, 1) + 1
            ids[row] = f"{whole}/{last[whole]}"
        taken.add(ids[row])
    return rights.assign(right=pd.Series(ids, dtype=object))
