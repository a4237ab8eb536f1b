"""What differs between two clearings."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.studies.rules.auction import BID, LIMIT, PARTY, Clearing

SIDES = ("_before", "_after")
SAME = 1e-6  # in MW, in a price or in money


def moved_awards(before: Clearing, after: Clearing) -> pd.DataFrame:
    """The bids and periods whose award, price, payment or status moved. An absent bid wins nothing."""
    table = _paired(before.awards, after.awards, [*BID, *PARTY], ["awarded_mw", "payment"])
    for clearing, side in zip((before, after), SIDES, strict=True):
        clauses = [clearing.rejections.get(key) for key in zip(table["auction"], table["bid"], strict=True)]
        otherwise = [f"rejected ({clause})" if clause else "absent" for clause in clauses]
        table["status" + side] = np.where(table["hours" + side].notna(), "admitted", otherwise).astype(object)
    moved = table["status_before"] != table["status_after"]
    for name in ("awarded_mw", "price", "payment"):
        table[f"{name}_change"] = table[f"{name}_after"] - table[f"{name}_before"]
        moved |= table[f"{name}_change"].abs() > SAME
    figures = [name + side for name in ("awarded_mw", "price", "payment") for side in (*SIDES, "_change")]
    return table.loc[moved, [*BID, *PARTY, "status_before", "status_after", *figures]].reset_index(drop=True)


def moved_limits(before: Clearing, after: Clearing) -> pd.DataFrame:
    """Where a limit does not bind, its shadow price is 0 and its MW are blank."""
    table = _paired(before.limits, after.limits, LIMIT, ["shadow_price"])
    table["shadow_price_change"] = table["shadow_price_after"] - table["shadow_price_before"]
    moved = (table["shadow_price_change"].abs() > SAME) | (table["limit_mw_after"] - table["limit_mw_before"]).abs().gt(
        SAME
    )
    figures = [name + side for name in ("limit_mw", "shadow_price") for side in SIDES]
    return table.loc[moved, [*LIMIT, *figures, "shadow_price_change"]].reset_index(drop=True)


def by_participant(before: Clearing, after: Clearing) -> pd.DataFrame:
    """What every bidder wins over the whole term, and pays."""
    sums = [
        awards.assign(awarded_mwh=awards["awarded_mw"] * awards["hours"])
        .groupby("participant", as_index=False)[["awarded_mwh", "payment"]]
        .sum()
        for awards in (before.awards, after.awards)
    ]
    table = _paired(sums[0], sums[1], ["participant"], ["awarded_mwh", "payment"])
    for name in ("awarded_mwh", "payment"):
        table[f"{name}_change"] = table[f"{name}_after"] - table[f"{name}_before"]
    return table[["participant", *(name + side for name in ("awarded_mwh", "payment") for side in (*SIDES, "_change"))]]


def _paired(before: pd.DataFrame, after: pd.DataFrame, keys: list[str], amounts: list[str]) -> pd.DataFrame:
    before, after = (
        each.astype({name: object if name in keys else float for name in each}) for each in (before, after)
    )
    table = before.merge(after, "outer", keys, suffixes=SIDES, sort=True)
    return table.fillna({name + side: 0.0 for name in amounts for side in SIDES})
