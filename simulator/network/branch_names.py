"""Branches whose id is made of their ends, such as `101-205-1`, may be named from either end."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.schemas.table import Known, Schema

SIGNED = ("coefficient", "total_mw", "national_mw", "shift_degrees")  # these count from the first end to the second


class BranchNames:
    """The ids of a network's branches, and the same ids from the other end. An id that a branch has always wins."""

    def __init__(self, branches: pd.DataFrame) -> None:
        self._ends = branches[["from_node", "to_node"]]
        self.reversed: dict[str, str] = {}
        for name, start, end in zip(branches.index, branches["from_node"], branches["to_node"], strict=True):
            if f"{name}-".startswith(f"{start}-{end}-"):
                other = f"{end}-{start}{name.removeprefix(f'{start}-{end}')}"
                if other not in branches.index:
                    self.reversed[other] = name
        self.known = Known([*branches.index, *self.reversed], tr("a branch of the network"))

    def oriented(self, table: pd.DataFrame, schema: Schema) -> pd.DataFrame:
        """The table with every branch named from its own first end.

        Where a row names the other end, its flows and coefficient change sign, and its two limits change places.
        """
        turned = table["branch"].isin(self.reversed).to_numpy()
        if not turned.any():
            return table
        table = table.copy()
        own = table["branch"].map(lambda name: self.reversed.get(name, name))
        table["branch"] = own.astype(object).astype("category") if table["branch"].dtype == "category" else own
        if "from_node" in table:  # a row that defines a branch gives its own direction
            start, end = (table["branch"].map(self._ends[each]) for each in ("from_node", "to_node"))
            turned = turned & (table["from_node"] == end).to_numpy() & (table["to_node"] == start).to_numpy()
            _swap(table, turned, ["from_node", "to_node"])
        for column in table.columns.intersection(SIGNED):
            table[column] = np.where(turned, 0.0 - table[column], table[column])
        if "reverse_limit_mw" in table:
            _swap(table, turned & table["reverse_limit_mw"].notna().to_numpy(), ["limit_mw", "reverse_limit_mw"])
        with Findings() as findings:
            findings.rows(
                table,
                table.duplicated(list(schema.key)) if schema.key else np.zeros(len(table), bool),
                "branch",
                lambda row: tr(
                    '"{branch}" is already given, from its other end. Keep one of the two rows.', branch=row.branch
                ),
            )
        return table


def _swap(table: pd.DataFrame, rows: Bools, pair: list[str]) -> None:
    table.loc[rows, pair] = table.loc[rows, pair[::-1]].to_numpy()
