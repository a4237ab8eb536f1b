"""Annex 1 of CRIE-46-2015 written out in cvxpy: dense matrices H, every row of every state, and nothing of porteo's.

It takes the readings of docs/mer-auction.md, but shares no ties and does not remove invented losses.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy as cp
import numpy as np
import pandas as pd
from scipy import sparse

HIGHS_OPTIONS = {"presolve": "off", "solver": "simplex"}


@dataclass(frozen=True)
class Answer:
    value_usd: float  # equation (3)
    awards: pd.DataFrame
    invented_mw: float


def clear_folder(folder: str, segments: str, months: str) -> None:
    """Clear the first months of `branch_limits.csv`, and leave the values in `transcription.csv`."""
    text = dict.fromkeys(("branch", "from_node", "to_node", "source", "sink", "loss_node"), str)
    branches, limits, bids = (
        pd.read_csv(Path(folder, f"{name}.csv"), dtype=text) for name in ("branches", "branch_limits", "bids")
    )
    bids["amount_usd"] /= limits["month"].nunique()
    bids["loss_discount_usd"] /= limits["month"].nunique()
    rows = []
    for month, own in list(limits.groupby("month"))[: int(months)]:
        rated = branches.assign(limit_mw=own.set_index("branch")["limit_mw"][branches["branch"]].to_numpy())
        answer = clear_month(rated, bids, segments=int(segments))
        rows.append({"month": month, "value_usd": answer.value_usd, "invented_mw": answer.invented_mw})
    pd.DataFrame(rows).to_csv(Path(folder, "transcription.csv"), index=False)


def clear_month(
    branches: pd.DataFrame,
    bids: pd.DataFrame,
    rights: pd.DataFrame | None = None,
    *,
    outages: Sequence[str] = (),
    interface: tuple[np.ndarray, float] | None = None,
    segments: int = 0,
) -> Answer:
    """`interface` is a coefficient for each branch and a limit. Losses enter at each bid's `loss_node`."""
    nodes = pd.Index(sorted({*branches["from_node"], *branches["to_node"]}))
    if rights is None:
        rights = bids.iloc[:0].assign(right="", loss_mw=0.0)

    def at(names: pd.Series, mw: Any = 1.0) -> np.ndarray:
        vectors = np.zeros((len(nodes), len(names)))
        vectors[nodes.get_indexer(names), np.arange(len(names))] = mw
        return vectors

    buy, firm, mw = (bids["side"] == "buy").to_numpy(), (bids["product"] == "df").to_numpy(), bids["mw"].to_numpy()
    sign = np.where(buy, 1.0, -1.0)
    t = at(bids["source"], mw) - at(bids["sink"], mw)
    held = at(rights["source"], rights["mw"]) - at(rights["sink"], rights["mw"])
    te = held[:, (rights["product"] == "df").to_numpy()].sum(axis=1)
    sold = rights.set_index("right").reindex(bids.get("right", [""] * len(bids)))
    vitx = at(bids["loss_node"], mw * bids["loss_percent"] / 100 * buy)
    vitvx = at(bids["loss_node"].where(buy, sold["loss_node"].to_numpy()), mw * ~buy)
    vitvx *= (sold["loss_mw"] / sold["mw"]).fillna(0).to_numpy()
    incidence = at(branches["from_node"]) - at(branches["to_node"])
    states = list(_states(branches, incidence, outages, interface))

    alpha, psi = cp.Variable(len(bids), bounds=[0, 1]), cp.Variable(len(bids), nonneg=True)  # (9) to (12)
    injections = cp.Variable(len(nodes))
    total = (t * sign) @ alpha + held.sum(axis=1)
    flows = [cp.Variable(len(branches)) for _ in states]
    rows = [psi <= cp.multiply(alpha, buy * (segments > 0))]  # (7)
    rows += [flow == h @ injections for flow, (h, _, _) in zip(flows, states, strict=True)]  # (5)
    if segments:
        limit, r = branches["limit_mw"].to_numpy(), branches["r_pu"].to_numpy() / 100
        width = limit / segments
        plus, minus = (cp.Variable((len(branches), segments), nonneg=True) for _ in range(2))
        slopes = 2 * np.outer(r * width, np.arange(1, segments + 1) - 0.5)
        losses = cp.sum(cp.multiply(slopes, plus + minus), axis=1)  # (2)
        supplied = vitx @ psi - vitvx @ alpha + at(rights["loss_node"], rights["loss_mw"]).sum(axis=1)
        total = total + supplied - sparse.csr_array(np.abs(incidence) / 2) @ losses
        rows += [part[:, :-1] <= width[:, None] for part in (plus, minus)]  # (1); (8) bounds the last
        rows += [cp.sum(plus - minus, axis=1) == flows[0]]
        rows += [cp.sum(injections) == 0]  # (6)
    nodal = injections == total
    loads = [np.maximum(0, m @ h @ t) * firm for h, m, _ in states]
    bf = [b - np.maximum(0, m @ h @ te) for h, m, b in states]  # D3.1
    fourth = [(load * sign) @ alpha <= room for load, room in zip(loads, bf, strict=True)]
    eighth = [m @ flow <= b for flow, (_, m, b) in zip(flows, states, strict=True)]
    value = (sign * bids["amount_usd"].to_numpy()) @ alpha - bids["loss_discount_usd"].to_numpy() @ psi  # (3)
    problem = cp.Problem(cp.Maximize(value), [*rows, nodal, *fourth, *eighth])
    problem.solve(solver="HIGHS", highs_options=dict(HIGHS_OPTIONS))

    pn = sum(row.dual_value @ m @ h for (h, m, _), row in zip(states, fourth, strict=True))  # (13)
    pon = -nodal.dual_value  # (14), with marginal losses
    margins = sum(row.dual_value @ load for load, row in zip(loads, fourth, strict=True))
    supplies = (vitx * psi.value + vitvx * alpha.value) * (segments > 0)
    financial = pon @ (t * alpha.value + supplies)
    awards = bids[["bid"]].assign(
        awarded_mw=mw * alpha.value,
        loss_mw=(vitx * psi.value + vitvx * alpha.value).sum(axis=0),
        payment_usd=sign * (alpha.value * np.maximum(0, pn @ t) * firm + financial),  # (15) to (18)
        marginal_payment_usd=sign * (alpha.value * margins + financial),
    )
    invented_mw = 0.0
    if segments:
        in_order = np.clip(np.abs(flows[0].value)[:, None] - np.outer(width, np.arange(segments)), 0, width[:, None])
        invented_mw = float(losses.value.sum() - (slopes * in_order).sum())
    return Answer(float(problem.value), awards, invented_mw)


def _states(
    branches: pd.DataFrame, incidence: np.ndarray, outages: Sequence[str], interface: tuple[np.ndarray, float] | None
) -> Iterator[tuple[np.ndarray, sparse.sparray, np.ndarray]]:
    """H, M and b of each state, where HM = M H (D2.3). The first node is the reference."""
    same = sparse.eye_array(len(branches))
    for outage in ("", *outages):
        zz = (incidence[1:] * np.where(branches["branch"] == outage, 0, 1 / branches["x_pu"])).T
        h = np.column_stack([np.zeros(len(branches)), zz @ np.linalg.inv(incidence[1:] @ zz)])
        h[np.abs(h) < 1e-9] = 0
        b = branches["emergency_limit_mw" if outage else "limit_mw"].to_numpy()
        if interface and not outage:
            d, bd = sparse.csr_array(interface[0][None, :]), interface[1]
            yield h, sparse.vstack([same, -same, d, -d], format="csr"), np.concatenate([b, b, [bd, bd]])
        else:
            yield h, sparse.vstack([same, -same], format="csr"), np.concatenate([b, b])
