"""From the accounts of each situation to tables, at every share of capacity sold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from experiments.studies.adequacy.accounts import TERMS
from experiments.studies.adequacy.situations import Situation
from experiments.studies.limits import name_limits
from simulator.case.result import Result
from simulator.network.grid import Grid

CAUSES = ("unsold", "derating", "outage", "phase_shifters", "loop_flows", "losses", "national", "rule")
HALF_A_CENT = 0.005
NOISE = 1e-7  # of the payouts: the auction fills limits only to within its tolerance

Accounts = Mapping[str, np.ndarray]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AdequacyResult(Result):
    """A surplus is rent less payouts, so a shortfall and its causes are negative."""

    outcomes: pd.DataFrame  # by situation and share sold
    causes: pd.DataFrame  # the same by limit. CAUSES add up to `surplus`, and rows to the surplus in `outcomes`
    components: pd.DataFrame  # by situation, for the rights as held: congestion, and the rest of the price
    days: pd.DataFrame  # by situation and date, for the rights as held
    scenarios: pd.DataFrame | None  # what each random scenario drew


@dataclass(frozen=True)
class Share:
    sold: float  # NaN where the rights load no limit, or a closed one
    factor: float  # on the rights as held
    as_held: bool = False


def shares_of(sold: float, wanted: Sequence[float]) -> list[Share]:
    if not 0 < sold < np.inf:
        return [Share(np.nan, 1.0, True)]
    others = [Share(share, share / sold) for share in set(wanted) if abs(share - sold) > 1e-6]
    return sorted([Share(sold, 1.0, True), *others], key=lambda share: share.sold)


def is_short(rent: np.ndarray, payouts: np.ndarray) -> np.ndarray:
    return payouts - rent > HALF_A_CENT + NOISE * np.abs(payouts)


def outcome_row(situation: Situation, share: Share, accounts: Accounts) -> dict[str, object]:
    rent, payouts = accounts["rent"], share.factor * accounts["payouts"]
    short = is_short(rent, payouts)
    funding = rent.sum() / payouts.sum() if payouts.sum() > HALF_A_CENT else np.nan
    return _keys(situation, share) | {
        "kind": situation.kind,
        "rights_factor": share.factor,
        "rent": rent.sum(),
        "payouts": payouts.sum(),
        "surplus": rent.sum() - payouts.sum(),
        "adequate": not is_short(rent.sum(), payouts.sum()),
        "funding_ratio": funding,
        "break_even_share": share.sold * funding,
        "days_short": int(short.sum()),
        "daily_shortfalls": (rent - payouts)[short].sum(),
        "unserved_mwh": float(accounts["unserved_mwh"]),
    }


def cause_rows(situation: Situation, share: Share, accounts: Accounts, grid: Grid) -> pd.DataFrame:
    """Under the MER's rule, a row of kind `prices` has the part of the price differences that is not congestion.

    A row of kind `links` has the rent of the HVDC schedules, and one of kind `rule` what a plug-in's rule adds.
    """
    terms = dict(zip(TERMS, accounts["terms"].T, strict=True))
    table = {
        **{name: each.to_numpy() for name, each in name_limits(grid, accounts["limits"]).items()},
        "hours": accounts["hours"],
        "unsold": terms["planned_limit"] - share.factor * terms["planned_rights"],
        "derating": terms["derating"],
        "outage": share.factor * (terms["planned_rights"] - terms["rights"]),
        **{name: terms[name] for name in ("phase_shifters", "loop_flows", "losses", "national")},
        "rule": np.zeros(len(accounts["limits"])),
    }
    rent, payouts = accounts["other"]
    more: list[dict[str, Any]] = []
    if max(abs(rent), abs(payouts)) > HALF_A_CENT:
        national = -share.factor * float(accounts["national_losses"])
        more.append({"kind": "prices", "losses": rent - share.factor * payouts - national, "national": national})
    if abs(beyond := float(accounts["beyond_linear"])) > HALF_A_CENT:
        more.append({"kind": "rule", "rule": -share.factor * beyond})
    if abs(link_rent := float(accounts.get("link_rent", 0.0))) > HALF_A_CENT:
        more.append({"kind": "links", "loop_flows": link_rent})
    for row in more:
        last = dict.fromkeys(table, "") | {"hours": 0} | dict.fromkeys(CAUSES, 0.0) | row
        table = {name: np.append(values, last[name]) for name, values in table.items()}
    rows = pd.DataFrame(_keys(situation, share) | table)
    rows[list(CAUSES)] += 0.0
    return rows.assign(surplus=rows[list(CAUSES)].sum(axis=1)).sort_values("surplus", kind="stable")


def component_rows(situation: Situation, accounts: Accounts) -> pd.DataFrame:
    """`losses` has all that is not congestion, with the cost of the energy that is lost."""
    whole = np.array([accounts["rent"].sum(), accounts["payouts"].sum()])
    table = pd.DataFrame([accounts["congestion"], whole - accounts["congestion"]], columns=["rent", "payouts"]) + 0.0
    table.insert(0, "component", ["congestion", "losses"])
    table.insert(0, "situation", situation.label.en)
    return table.assign(surplus=table["rent"] - table["payouts"])


def day_rows(situation: Situation, accounts: Accounts, dates: pd.DatetimeIndex) -> pd.DataFrame:
    rent, payouts = accounts["rent"], accounts["payouts"]
    columns = {"date": dates, "rent": rent, "payouts": payouts, "surplus": rent - payouts}
    return pd.DataFrame({"situation": situation.label.en} | columns)


def _keys(situation: Situation, share: Share) -> dict[str, object]:
    return {"situation": situation.label.en, "share_sold": share.sold, "as_held": share.as_held}
