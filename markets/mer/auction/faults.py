"""What the rights held do to the limits: why an auction has no solution, and what D3.1 lets pass."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.auction.firm import gross_overloads
from markets.mer.auction.month import Month
from simulator.arrays import Floats, Ints
from simulator.errors import some
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW

MOST_LIMITS_NAMED = 10


def explain_infeasible(month: Month, limits_tried: list[str]) -> str:
    """To award nothing is a solution unless the rights held exceed a limit or leave losses uncovered."""
    overloads = [line for outages, grid in month.grids.items() for line in _held_overloads(month, grid, outages)]
    lines = []
    if overloads:
        lines += ["The rights held exceed these limits, and the bids cannot relieve them all:"]
        lines += [f"  {line}" for line in overloads[:MOST_LIMITS_NAMED]]
        lines += [f"  and {len(overloads) - MOST_LIMITS_NAMED:,} more"] * (len(overloads) > MOST_LIMITS_NAMED)
        lines += ["Correct the rights or the limits."]
        if not month.curve and month.held["loss_mw"].any():
            lines += ["If they were awarded with losses, set mer.auction.loss_segments as it was then."]
    lines += _uncovered_losses(month) + _beyond_loss_range(month)
    if not lines:
        lines = [
            f"No awards were found whose losses are covered within the limits of {some(limits_tried) or 'the grid'}, "
            f"beside the rights held ({some(month.held['right']) or 'none'}). Check their loss_mw and loss_node."
        ]
    return "\n".join([f"the auction has no solution in {month.name}.", *lines])


def unsafe_limits(month: Month, awarded_mw: Floats) -> list[str]:
    """The limits that the firm rights exceed when they are taken one by one, and not summed first as in D3.1."""
    held, bids = month.held["product"].to_numpy() == "df", month.bids["firm"].to_numpy() & (awarded_mw > 0)
    if not held.any():
        return []
    paths = sparse.hstack([month.held_paths[:, held], month.paths[:, bids]]).toarray()
    mw = np.append(month.held["mw"].to_numpy()[held], (month.bids["sign"].to_numpy() * awarded_mw)[bids])
    names = []
    for grid in month.grids.values():
        limits, _, excess = gross_overloads(grid, grid.topology.flows(paths), mw, ACCEPTED_OVERLOAD_MW)
        names += grid.names(grid.worst_of_each(limits, excess))
    return list(dict.fromkeys(names))


def _held_overloads(month: Month, grid: Grid, outages: str) -> list[str]:
    firm = month.held["product"].to_numpy() == "df"
    lines: dict[str, str] = {}
    for equation, counted in ((8, np.ones(len(firm), dtype=bool)), (4, firm)):
        mw = month.held["mw"].to_numpy() * counted
        flows = grid.flows(month.held_paths @ mw)
        limits = grid.worst_of_each(*grid.exceeded(flows))
        for name, row, causes in zip(
            grid.names(limits), grid.describe(limits, flows).itertuples(), _loads(month, grid, limits) * mw, strict=True
        ):
            rights = _largest(month.held["right"], causes * np.sign(row.flow_mw)) or "phase shifts or loop flows"
            lines.setdefault(
                name,
                f"{name}{f' with {outages} out' if outages else ''}: {abs(row.flow_mw):,.3f} MW against "
                f"{row.limit_mw:,.3f} in equation ({equation}), from {rights}",
            )
    return list(lines.values())


def _loads(month: Month, grid: Grid, limits: Ints) -> Floats:
    return grid.topology.sensitivities(grid.rows(limits)) @ month.held_paths


def _uncovered_losses(month: Month) -> list[str]:
    if not month.curve:
        return []
    lost_mw = month.curve.losses(month.grid.flows(month.held_injections)).sum()
    if lost_mw <= month.held_losses_mw.sum() + TOLERANCE_MW:
        return []
    offered_mw = (month.bids["mw"] * month.bids["loss_share"])[month.bids["sign"] > 0].sum()
    causes = f"rights held ({some(month.held['right'])})" if len(month.held) else "phase shifts and loop flows"
    return [
        f"The {causes} cause {lost_mw:,.3f} MW of losses and supply {month.held_losses_mw.sum():,.3f}. By equation "
        f"(6) the bids must cover the rest as well as their own, and they offer {offered_mw:,.3f} MW.",
        "Give the rights their loss_mw, raise loss_percent, or set mer.auction.loss_segments=0.",
    ]


def _beyond_loss_range(month: Month) -> list[str]:
    if not month.curve or not month.curve.bounded:
        return []
    past = month.curve.past_range(month.grid.flows(month.held_injections))
    names = month.grid.topology.branches[np.setdiff1d(past, month.grid.base_limits)]
    return [f"The rights held fill mer.auction.loss_range_mw on {some(names)}. Raise it."] if len(names) else []


def _largest(rights: pd.Series, mw: Floats) -> str:
    order = np.argsort(-mw.round(9), kind="stable")
    return some((f"{rights.iloc[i]} ({mw[i]:,.3f} MW)" for i in order if mw[i] > TOLERANCE_MW), most=5)
