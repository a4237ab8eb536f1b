"""The network as the user described it, and the grid that it becomes on a given day and block."""

from __future__ import annotations

import datetime as dt
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from simulator.base.arrays import Bools, Floats, Ints
from simulator.base.errors import Findings, InputError, format_names
from simulator.base.language import tr
from simulator.clock.calendar import DAY, month_start
from simulator.network.branch_names import BranchNames
from simulator.network.contingencies import Contingencies
from simulator.network.grid import Grid
from simulator.network.periods import Periods, in_force, most_specific, periods_of
from simulator.network.topology import Topology
from simulator.schemas.table import Known

if TYPE_CHECKING:
    from simulator.network.formats.ac import AcModel
    from simulator.network.formats.file import Link


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes and branches are indexed by their ids and sorted, so that the order of the input changes nothing.

    The other tables are as their schemas give them, empty when absent. Use `dataclasses.replace` for a variant.
    """

    nodes: pd.DataFrame
    branches: pd.DataFrame
    interfaces: pd.DataFrame
    interface_limits: pd.DataFrame
    branch_limits: pd.DataFrame
    contingencies: pd.DataFrame
    outages: pd.DataFrame
    loop_flows: pd.DataFrame
    file: str = "branches"
    origin: Any = None  # what a network file holds beyond these tables, for AC flows
    links: tuple[Link, ...] = ()  # the schedules of HVDC lines and series FACTS devices
    injecting: frozenset[str] | None = None  # the nodes that a job injects or withdraws at; None for all
    _variants: dict[Hashable, Network] = field(default_factory=dict, init=False, repr=False)
    _grids: dict[Hashable, Grid] = field(default_factory=dict, init=False, repr=False)
    _secured: dict[Hashable, Contingencies] = field(default_factory=dict, init=False, repr=False)

    @property
    def known_nodes(self) -> Known:
        return Known(self.nodes.index, tr("a node of the network"))

    @property
    def known_branches(self) -> Known:
        return Known(self.branches.index, tr("a branch of the network"))

    @cached_property
    def branch_names(self) -> BranchNames:
        """For reading a table that may name a branch from either end."""
        return BranchNames(self.branches)

    def injected_at(self, nodes: Iterable[str]) -> Network:
        """The network for a job that injects or withdraws only at these nodes, and at any given before.

        An outage that strands only other nodes is then applied. Without this, every outage that splits the grid is
        left out.
        """
        if self.contingencies.empty and self.outages.empty:
            return self
        injecting = frozenset(nodes).union(self.injecting or ())
        if injecting == self.injecting:
            return self
        if injecting not in self._variants:
            self._variants[injecting] = replace(self, injecting=injecting)
        return self._variants[injecting]

    @cached_property
    def topology(self) -> Topology:
        """The topology with no planned outage."""
        return Topology(self.nodes, self.branches, self.branches["in_service"].to_numpy(bool), self._limited)

    def topology_on(self, day: dt.date) -> Topology:
        """The topology under a day's planned outages, without the work of finding its limits."""
        return self._contingencies(self._planned(day, False)).topology

    def grid(self, day: dt.date | None = None, block: int | None = None, *, connected: bool = False) -> Grid:
        """The grid on a day and block. Periods that are alike give the same object.

        Without a block the tightest limits of the day apply; without a day, only what holds at all times. With
        `connected`, as tests of rights need, planned outages that would split the grid are left out.
        """
        out = self._planned(day, connected)
        rows = [in_force(table, day, block) for table in self._periodic]
        key = (out, block is None and any(table[1].any() for table in self._periodic), *(row.tobytes() for row in rows))
        if key not in self._grids:
            self._grids[key] = self._build(out, day, block)
        return self._grids[key]

    def grids(self, first: dt.date, last: dt.date, block: int | None = None) -> tuple[Grid, ...]:
        """The distinct grids, in order, that rights must fit from one day to another."""
        return tuple(dict.fromkeys(self.grid(day, block, connected=True) for day in self.changes(first, last)))

    def changes(self, first: dt.date, last: dt.date) -> list[dt.date]:
        """The first day of a span, and the others on which the grid may change."""
        months = (last.year - first.year) * 12 + last.month - first.month
        days = {first, *(month_start(first, later + 1) for later in range(months))}
        days |= {day for _, start, end in self._outage_spans for day in (start, end + DAY)}
        return sorted(day for day in days if first <= day <= last)

    def splitting_outages(self, day: dt.date) -> list[str]:
        """The planned outages of a day that `grid(connected=True)` leaves out, if they cut off injections."""
        every = self._planned(day, False)
        left_out = sorted({*every} - {*self._planned(day, True)})
        if not left_out or not self.cuts_off_injections(np.array(every)):
            return []
        return list(self.branches.index[left_out])

    def cuts_off_injections(self, branches: Ints) -> bool:
        """Whether losing these branches together parts some of the nodes of `injected_at` from others."""
        return self.topology.separates(branches, self._injecting)

    def link_mw(self) -> tuple[Floats, Floats]:
        """By node: what HVDC lines and series FACTS devices draw, and what they deliver."""
        sent, received = np.zeros((2, len(self.nodes)))
        for link in self.links:
            sent[self.nodes.index.get_loc(link.from_node)] += link.sent_mw
            received[self.nodes.index.get_loc(link.to_node)] += link.received_mw
        return sent, received

    def resistances(self, lossless: str = "") -> Floats:
        """`r_pu` by branch, which every branch in service must have. `lossless` is the setting that does without."""
        missing = self.branches["r_pu"].isna() & self.topology.conducting
        if missing.any():
            fault = tr(
                "losses need r_pu, which is missing for {branches}.",
                branches=format_names(self.branches.index[missing]),
            )
            remedy = tr("Add it (0 for a branch without losses).")
            if lossless:
                remedy = tr("Add it (0 for a branch without losses), or set {setting}.", setting=lossless)
            raise InputError(f"{fault} {remedy}", self.file)
        return self.branches["r_pu"].fillna(0.0).to_numpy()

    def ac_model(self) -> AcModel:
        from simulator.network.formats.ac import ac_model

        return ac_model(self.nodes.reset_index(), self.branches.reset_index(), self.origin)

    def notes(self) -> list[str]:
        """What a result on this network should tell its user."""
        left_out, notes = self.grid().contingencies.left_out, []
        for reason in sorted(set(left_out.values())):
            names = [name for name, why in left_out.items() if why == reason]
            notes.append(
                tr(
                    "Left out each contingency that {reason} ({number:,}): {names}.",
                    reason=tr(reason),
                    number=len(names),
                    names=format_names(names),
                )
            )
        if unlimited := sorted({*self.interfaces["interface"]} - {*self.interface_limits["interface"]}):
            notes.append(
                tr(
                    "These interfaces have no row in interface_limits, so they limit nothing: {names}.",
                    names=format_names(unlimited),
                )
            )
        return notes

    @cached_property
    def _injecting(self) -> Bools:
        if self.injecting is None:
            return np.ones(len(self.nodes), bool)
        return self.nodes.index.isin(self.injecting.union(self.loop_flows["node"][self.loop_flows["mw"] != 0]))

    @cached_property
    def _limited(self) -> Bools:
        """The branches that have a rating or are part of an interface."""
        named = self.branches.index.isin([*self.branch_limits["branch"], *self.interfaces["branch"]])
        return named | np.isfinite(_ratings(self.branches)).any(axis=0)

    @cached_property
    def _periodic(self) -> list[Periods]:
        tables = (self.interface_limits, self.branch_limits, self.loop_flows)
        return [periods_of(table) for table in tables]

    @cached_property
    def _outage_spans(self) -> list[tuple[int, dt.date, dt.date]]:
        numbers = self.branches.index.get_indexer(self.outages["branch"])
        return list(zip(numbers.tolist(), self.outages["start"].dt.date, self.outages["end"].dt.date, strict=True))

    def _planned(self, day: dt.date | None, connected: bool) -> tuple[int, ...]:
        out = sorted({number for number, start, end in self._outage_spans if day and start <= day <= end})
        if not connected or not out or not self.topology.splits(np.array(out)):
            return tuple(out)
        kept: list[int] = []
        for number in out:
            if not self.topology.splits(np.array([*kept, number])):
                kept.append(number)
        return tuple(kept)

    def _contingencies(self, out: tuple[int, ...]) -> Contingencies:
        if out not in self._secured:
            in_service = self.topology.in_service.copy()
            in_service[list(out)] = False
            topology = Topology(self.nodes, self.branches, in_service, self._limited) if out else self.topology
            numbers = self.branches.index.get_indexer(self.contingencies["branch"])
            groups = self.contingencies.groupby("contingency").indices
            self._secured[out] = Contingencies(
                topology, {name: np.sort(numbers[groups[name]]) for name in sorted(groups)}, self._injecting
            )
        return self._secured[out]

    def _build(self, out: tuple[int, ...], day: dt.date | None, block: int | None) -> Grid:
        contingencies = self._contingencies(out)
        topology = contingencies.topology
        names = pd.Index(sorted(set(self.interfaces["interface"])), dtype=object)
        places = (
            names.get_indexer(self.interfaces["interface"]),
            topology.branches.get_indexer(self.interfaces["branch"]),
        )
        members = sparse.csr_array(
            (self.interfaces["coefficient"].to_numpy(), places), (len(names), len(self.branches))
        )

        blocks = [block] if block or day is None else range(1, 7)
        vary = any(table["block"].fillna(0).any() for table in (self.interface_limits, self.branch_limits))
        by_block = [self._limits(names, day, each) for each in (blocks if vary else blocks[:1])]
        joint = np.min([limits[0] for limits in by_block], axis=0)
        own = np.where(topology.carrying, np.min([limits[1] for limits in by_block], axis=0), np.inf)
        return Grid(
            topology=topology,
            contingencies=contingencies,
            interfaces=names,
            element_rows=sparse.vstack([sparse.eye_array(len(self.branches)), members], format="csr"),
            upper=np.concatenate([own[0], joint[0]]),
            lower=-np.concatenate([own[1], joint[1]]),
            emergency_upper=own[2],
            emergency_lower=-own[3],
            loop_injections=np.mean([self._loop_injections(topology, day, each) for each in blocks], axis=0),
        )

    def _limits(self, interfaces: pd.Index, day: dt.date | None, block: int | None) -> tuple[Floats, Floats]:
        """Forward and reverse limits of interfaces; forward, reverse and both emergency ratings of branches."""
        joint = np.full((2, len(interfaces)), np.inf)
        rows = most_specific(self.interface_limits, "interface", day, block)
        values = np.array([rows["limit_mw"], rows["reverse_limit_mw"].fillna(rows["limit_mw"])])
        np.minimum.at(joint.T, interfaces.get_indexer(rows["interface"]), values.T)

        own = _ratings(self.branches)
        rows = most_specific(self.branch_limits, "branch", day, block)
        numbers = self.branches.index.get_indexer(rows["branch"])
        own[:, numbers] = np.inf
        np.minimum.at(own.T, numbers, _ratings(rows).T)
        return joint, own

    def _loop_injections(self, topology: Topology, day: dt.date | None, block: int | None) -> Floats:
        rows = self.loop_flows[in_force(self._periodic[2], day, block)]
        nodes = topology.nodes.get_indexer(rows["node"])
        net = np.bincount(topology.island[nodes], rows["mw"], topology.island_count)[topology.island[nodes]]
        with Findings() as findings:
            when = " " + tr("on {day}, block {block}", day=day, block=block) if day else ""
            message = tr(
                "the loop flows of this island do not sum to zero{when}. Give each injection its withdrawal.", when=when
            )
            findings.rows(rows, np.abs(net) > 1e-3, "mw", message)
        return np.bincount(nodes, rows["mw"], len(topology.nodes)).astype(float)


def _ratings(table: pd.DataFrame) -> Floats:
    forward = table["limit_mw"]
    reverse = table["reverse_limit_mw"].fillna(forward)
    emergency = table["emergency_limit_mw"].where(table["emergency_limit_mw"] > 0)  # 0 is the normal rating
    ratings = np.array([forward, reverse, emergency.fillna(forward), emergency.fillna(reverse)], dtype=float)
    return np.where(ratings > 0, ratings, np.inf)
