"""What the rights held do to the limits: why an auction has no solution, and what D3.1 lets pass."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mer.auction.firm import gross_overloads
from markets.mer.auction.month import Month
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import format_names
from simulator.base.language import tr, tr_later
from simulator.network.grid import TOLERANCE_MW, Grid
from simulator.optimize.flows import ACCEPTED_OVERLOAD_MW

MAX_LIMITS_NAMED = 10


def explain_infeasible(month: Month, limits_tried: list[str]) -> str:
    """To award nothing is a solution unless the rights held exceed a limit or leave losses uncovered."""
    overloads = [line for outages, grid in month.grids.items() for line in _held_overloads(month, grid, outages)]
    lines = []
    if overloads:
        lines += [tr("The rights held exceed these limits, and the bids cannot relieve them all:")]
        lines += [f"  {line}" for line in overloads[:MAX_LIMITS_NAMED]]
        if len(overloads) > MAX_LIMITS_NAMED:
            lines += ["  " + tr("and {number:,} more", number=len(overloads) - MAX_LIMITS_NAMED)]
        lines += [tr("Correct the rights or the limits.")]
        if not month.curve and month.held["loss_mw"].any():
            lines += [tr("If they were awarded with losses, set mer.auction.loss_segments as it was then.")]
    lines += _uncovered_losses(month) + _beyond_loss_range(month)
    if not lines:
        lines = [
            tr(
                "No awards were found whose losses are covered within the limits of {limits}, beside the rights held "
                "({rights}). Check their loss_mw and loss_node.",
                limits=format_names(limits_tried) or tr("the grid"),
                rights=format_names(month.held["right"]) or tr("none"),
            )
        ]
    return "\n".join([tr("the auction has no solution in {month}.", month=month.name), *lines])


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
            rights = _largest(month.held["right"], causes * np.sign(row.flow_mw)) or tr("phase shifts or loop flows")
            limit = tr("{limit} with {outages} out", limit=name, outages=outages) if outages else name
            lines.setdefault(
                name,
                tr(
                    "{limit}: {flow_mw:,.3f} MW against {limit_mw:,.3f} in equation ({equation}), from {rights}",
                    limit=limit,
                    flow_mw=abs(row.flow_mw),
                    limit_mw=row.limit_mw,
                    equation=equation,
                    rights=rights,
                ),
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
    caused = (
        tr_later("The rights held ({rights}) cause {lost_mw:,.3f} MW of losses and supply {supplied_mw:,.3f}.")
        if len(month.held)
        else tr_later(
            "The phase shifts and loop flows cause {lost_mw:,.3f} MW of losses and supply {supplied_mw:,.3f}."
        )
    )
    cause = tr(
        caused, rights=format_names(month.held["right"]), lost_mw=lost_mw, supplied_mw=month.held_losses_mw.sum()
    )
    rule = tr(
        "By equation (6) the bids must cover the rest as well as their own, and they offer {offered_mw:,.3f} MW.",
        offered_mw=offered_mw,
    )
    return [
        f"{cause} {rule}",
        tr("Give the rights their loss_mw, raise loss_percent, or set mer.auction.loss_segments=0."),
    ]


def _beyond_loss_range(month: Month) -> list[str]:
    if not month.curve or not month.curve.bounded:
        return []
    past = month.curve.past_range(month.grid.flows(month.held_injections))
    names = month.grid.topology.branches[np.setdiff1d(past, month.grid.base_limits)]
    return (
        [tr("The rights held fill mer.auction.loss_range_mw on {branches}. Raise it.", branches=format_names(names))]
        if len(names)
        else []
    )


def _largest(rights: pd.Series, mw: Floats) -> str:
    order = np.argsort(-mw.round(9), kind="stable")
    return format_names((f"{rights.iloc[i]} ({mw[i]:,.3f} MW)" for i in order if mw[i] > TOLERANCE_MW), most=5)
