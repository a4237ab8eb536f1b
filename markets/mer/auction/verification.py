"""The complementary verification with AC flows (D6): cut the awards by up to 10%, else tighten and clear again."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from markets.mer.auction.month import Month, Outcome
from simulator.base.arrays import Floats
from simulator.base.errors import InfeasibleError, NoSolutionError, format_names
from simulator.base.language import tr
from simulator.network.formats.ac import AcModel
from simulator.network.grid import Grid
from simulator.network.model import Network

MAX_CUT = 0.1  # D6.3
CUT_PRECISION = 1e-4
TOLERANCE_MW = 1e-3
MAX_ROUNDS = 40
LIMIT_STEP = 0.9  # one round lowers a limit to no less than this share of its flow


@dataclass(frozen=True)
class Fault:
    """A failed condition of D6.2, and the limit to lower: to its DC flow less `excess_mw`."""

    text: str
    outages: str
    limit: int
    excess_mw: float


def verify(network: Network, month: Month, outcome: Outcome, clear: Callable[[Month], Outcome]) -> Outcome:
    """The outcome once it passes. `clear` clears the month again on lower limits."""
    idle = network.ac_model()
    idle.scale(0)
    lowered = month
    tightened: dict[str, None] = {}
    for _ in range(MAX_ROUNDS):
        check = _Check(idle, network, month, outcome)
        if not (faults := check.faults(0)):
            return _noted(outcome, tightened)
        if not check.faults(MAX_CUT):
            return _noted(check.after_cut(_least_cut(check), faults), tightened)
        tightened |= dict.fromkeys(name for fault in faults for name in month.grid.names(np.array([fault.limit])))
        lowered = _tightened(lowered, outcome, faults)
        try:
            outcome = clear(lowered)
        except NoSolutionError:
            break
    raise InfeasibleError(
        tr(
            "the auction of {month} cannot pass the AC verification, even on lower limits: {faults}. The rights held "
            "are {rights}. Correct them or the network, or set mer.auction.ac_verification=false.",
            month=month.name,
            faults=format_names((fault.text for fault in faults), 4),
            rights=format_names(month.held["right"]) or tr("none"),
        )
    )


class _Check:
    """The rights alone on the network: in each configuration, and after each contingency that binds."""

    def __init__(self, idle: AcModel, network: Network, month: Month, outcome: Outcome) -> None:
        self._idle, self._network, self._month, self._outcome = idle, network, month, outcome

    def faults(self, cut: float) -> list[Fault]:
        month, outcome = self._month, self._outcome
        injections = month.injections((1 - cut) * outcome.awarded_mw, (1 - cut) * outcome.loss_mw)
        faults = []
        for outages, grid, state in self._states():
            try:
                entering = self._flows(grid, state, injections)
            except NoSolutionError:  # D6.2(b)
                angles = np.divide(1, grid.topology.susceptance, out=outcome.flows * 0, where=grid.topology.conducting)
                faults.append(_on_worst(tr("the AC flow has no solution"), outages, np.abs(outcome.flows * angles)))
                continue
            faults += _overloads(grid, outages, state, entering)
            if month.curve and grid is month.grid and not state:
                faults += self._uncovered(entering.sum(axis=0) - self._idle_losses, outages, cut)
        return faults

    def after_cut(self, cut: float, faults: list[Fault]) -> Outcome:
        outcome, month = self._outcome, self._month
        note = tr(
            "the AC verification cut every award by {cut:.2%}, since {faults}",
            cut=cut,
            faults=format_names((fault.text for fault in faults), 3),
        )
        before = month.injections(outcome.awarded_mw, outcome.loss_mw)
        outcome = replace(outcome, awarded_mw=(1 - cut) * outcome.awarded_mw, loss_mw=(1 - cut) * outcome.loss_mw)
        change = month.injections(outcome.awarded_mw, outcome.loss_mw) - before
        flows = outcome.flows + month.grid.topology.flows(change)
        return replace(outcome, flows=flows, ac_cut=cut, notes=(*outcome.notes, note))

    @cached_property
    def _idle_losses(self) -> Floats:
        return self._flows(self._month.grid, 0, np.zeros(len(self._network.nodes))).sum(axis=0)

    def _states(self) -> Iterator[tuple[str, Grid, int]]:
        binding = self._outcome.constraints
        for outages, grid in self._month.grids.items():
            names = set(binding.loc[binding["outages"] == outages, "contingency"]) - {""}
            for state in (0, *sorted(grid.contingencies.names.index(name) + 1 for name in names)):
                yield outages, grid, state

    def _flows(self, grid: Grid, state: int, injections: Floats) -> Floats:
        """The power entering each branch at its first end and at its second."""
        model, topology = copy.deepcopy(self._idle), grid.topology
        out = self._network.topology.in_service & ~topology.in_service
        if state:
            out[grid.contingencies.branches[state - 1]] = True
        model.take_out(topology.branches[out])
        by_node = pd.Series(injections + grid.loop_injections, topology.nodes)
        model.inject(by_node[by_node != 0])
        model.run(tr("the rights of {month}", month=self._month.name))
        return model.flows().reindex(topology.branches, fill_value=0.0)[["from_mw", "to_mw"]].to_numpy().T

    def _uncovered(self, lost: Floats, outages: str, cut: float) -> list[Fault]:
        """D6.2(c): the losses must be within what the holders supply and the buyers offered."""
        bids = self._month.bids
        offered = (bids["sign"] * bids["loss_share"]).to_numpy() @ self._outcome.awarded_mw
        most_mw = self._month.held_losses_mw.sum() + (1 - cut) * offered
        if lost.sum() <= most_mw + TOLERANCE_MW:
            return []
        return [
            _on_worst(
                tr(
                    "losses of {lost_mw:,.3f} MW pass the {offered_mw:,.3f} offered",
                    lost_mw=lost.sum(),
                    offered_mw=most_mw,
                ),
                outages,
                lost,
            )
        ]


def _on_worst(text: str, outages: str, stress: Floats) -> Fault:
    return Fault(text, outages, int(stress.argmax()), np.inf)


def _overloads(grid: Grid, outages: str, state: int, entering: Floats) -> list[Fault]:
    """D6.2(a). A branch is tested at both ends, and an interface on the flows at mid-line."""
    ends = np.array([entering[0], -entering[1]])
    joint = (grid.element_rows @ ends.mean(axis=0))[ends.shape[1] : 0 if state else None]
    high, low = np.append(ends.max(axis=0), joint), np.append(ends.min(axis=0), joint)
    limits = state * len(grid.upper) + np.arange(len(high))
    lower, upper = grid.bounds(limits)
    excess = np.maximum(high - upper, lower - low)
    over = excess > TOLERANCE_MW
    return [
        Fault(tr("{name} is {mw:,.3f} MW over its limit", name=name, mw=mw), outages, int(limit), float(mw))
        for name, limit, mw in zip(grid.names(limits[over]), limits[over], excess[over], strict=True)
    ]


def _least_cut(check: _Check) -> float:
    failing, passing = 0.0, MAX_CUT
    while passing - failing > CUT_PRECISION:
        middle = (failing + passing) / 2
        failing, passing = (middle, passing) if check.faults(middle) else (failing, middle)
    return passing


def _tightened(month: Month, outcome: Outcome, faults: list[Fault]) -> Month:
    """D6.4. The segments of the losses stay as they were."""
    injections = month.injections(outcome.awarded_mw, outcome.loss_mw)
    if month.curve:
        injections = injections - abs(month.grid.topology.node_incidence).T @ month.curve.losses(outcome.flows) / 2
    grids = dict(month.grids)
    for fault in faults:
        grid = grids[fault.outages]
        state, element = divmod(fault.limit, len(grid.upper))
        flow = float((grid.rows(np.array([fault.limit])) @ grid.flows(injections))[0])
        name = ("emergency_" if state else "") + ("upper" if flow >= 0 else "lower")
        bounds = getattr(grid, name).copy()
        bounds[element] = np.copysign(
            min(abs(bounds[element]), max(abs(flow) - fault.excess_mw, LIMIT_STEP * abs(flow))), flow
        )
        grids[fault.outages] = replace(grid, **{name: bounds})
    return replace(month, grids=grids)


def _noted(outcome: Outcome, tightened: dict[str, None]) -> Outcome:
    note = tr(
        "the AC verification lowered the limits of {names}, and the month was cleared again",
        names=format_names(tightened),
    )
    return replace(outcome, notes=(note, *outcome.notes)) if tightened else outcome
