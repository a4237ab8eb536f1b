"""The capacity that works take from the rights already held, and the capacity that they add (Base 13.4.4, 13.4.5)."""

from __future__ import annotations

import datetime as dt
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.book import Book
from markets.mexico.expansion.inputs import Project
from markets.mexico.kinds import REVENUE_RIGHT
from simulator.base.arrays import Floats
from simulator.base.errors import Findings, InfeasibleError, NoSolutionError
from simulator.base.language import tr
from simulator.clock.calendar import season_of
from simulator.config.sections import SolverSettings
from simulator.network.holdings import Holding, holdings, in_period
from simulator.optimize.flows import State, flow_models, solve_within_limits, with_overload
from simulator.optimize.program import LinearProgram, Solution
from simulator.optimize.relief import raise_limits_least
from simulator.optimize.residuals import largest
from simulator.optimize.ties import break_ties

NET_SHARE = 0.8  # Base 13.4.5(g)
UNLIMITED_MW = 1e7  # a transfer that reaches this has met no limit
LEAST_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Capacity:
    decremental: list[tuple[str, str, float]]  # source, sink and MW: the reverse of held rights
    existing_mw: float
    total_mw: float
    residuals: Mapping[str, float]

    @property
    def net_mw(self) -> float:
        return NET_SHARE * max(self.total_mw - self.existing_mw, 0)


class Capacities:
    """One project's capacity in each period. Periods with the same rights and grids are solved once."""

    def __init__(self, project: Project, book: Book, solver: SolverSettings) -> None:
        self._project, self._locations, self._solver = project, book.locations, solver
        self._rights = book.rights[book.rights["kind"] != REVENUE_RIGHT]
        self._starts, self._ends = (self._rights[end].to_numpy() for end in ("start", "end"))
        self.solved: dict[Hashable, Capacity] = {}

    def of(self, first: dt.date, last: dt.date, block: int) -> Capacity:
        held = in_period(self._rights, first, last, block)
        partly = ((self._starts[held] > np.datetime64(first)) | (self._ends[held] < np.datetime64(last))).any()
        grids = [network.grids(first, last, block) for network in (self._project.before, self._project.after)]
        key = (held.tobytes(), partly and first, id(self._locations.weights(season_of(first), block)), *grids)
        if key not in self.solved:
            try:
                self.solved[key] = self._solve(self._rights[held], first, last, block)
            except NoSolutionError as error:
                where = tr(
                    'project "{project}", {first} to {last}, block {block}',
                    project=self._project.name,
                    first=first,
                    last=last,
                    block=block,
                )
                raise NoSolutionError(f"{where}: {error}") from error
        return self.solved[key]

    def _solve(self, held: pd.DataFrame, first: dt.date, last: dt.date, block: int) -> Capacity:
        project, locations, season = self._project, self._locations, season_of(first)
        with Findings() as findings:
            locations.check_defined(project.row, season, block, findings)
            locations.check_islands(project.row, project.after.topology, season, block, findings)
        before, after = (
            holdings(each, locations, held, first, last, block) for each in (project.before, project.after)
        )
        merged = most_mw(held, ["source", "sink"], first).reset_index()
        path, paths = (locations.paths(table, season, block) for table in (project.row, merged))

        undoing = self._decrement(after, paths, merged["mw"].to_numpy())
        undone = undoing.values[: len(merged)]
        solutions = [undoing, self._transfer(after, path, -(paths @ undone))]
        total_mw, existing_mw = solutions[1].values[0], 0.0
        if np.abs(np.bincount(project.before.topology.island, path.toarray().ravel())).max() < 1e-9:  # it was connected
            solutions.append(self._transfer(before, path, 0.0))
            existing_mw = solutions[2].values[0]
        if total_mw > UNLIMITED_MW - 1 > existing_mw:
            raise NoSolutionError(tr("nothing limits the path once the works are built. Give them a limit_mw."))
        reverse = [path for path in zip(merged["sink"], merged["source"], undone, strict=True) if path[2] > LEAST_MW]
        return Capacity(reverse, existing_mw, total_mw, largest(each.residuals for each in solutions))

    def _decrement(self, after: Sequence[Holding], paths: sparse.csc_array, held_mw: Floats) -> Solution:
        """The fewest MW of the held rights that must be undone for the rest to fit the new network (13.4.4(d)).

        Paths that give the same relief are undone pro rata, by the auctions' rule for ties.
        """
        program = LinearProgram(self._solver)
        columns = program.add_columns(np.ones(len(held_mw)), 0, held_mw)
        models = flow_models(program, _states(after, 0.0), -paths, balanced=True)
        try:
            least = solve_within_limits(program, models)
        except InfeasibleError as error:
            raise NoSolutionError(tr("undoing held rights cannot keep the new network within its limits.")) from error
        if least.objective <= LEAST_MW:
            return least
        return with_overload(break_ties(program, models, least, columns), models)

    def _transfer(self, held: Sequence[Holding], path: sparse.csc_array, added: Floats | float) -> Solution:
        """The most that can flow along a path on top of the held rights and of other injections (13.4.5(d), (g))."""
        program = LinearProgram(self._solver)
        program.add_columns(-1.0, 0, UNLIMITED_MW)
        models = flow_models(program, _states(held, added), path, balanced=True)
        raise_limits_least(program, models)  # a limit that held rights already exceed has no room
        return solve_within_limits(program, models)


def most_mw(rights: pd.DataFrame, key: list[str], first: dt.date) -> pd.Series:
    """By `key`, the most that a period's rights come to on any one day. A right that changes hands counts once."""
    starts, ends = (rights[end].to_numpy("datetime64[D]") for end in ("start", "end"))
    days = np.unique(np.maximum(starts, np.datetime64(first)))
    in_force = (starts[:, None] <= days) & (days <= ends[:, None])
    by_day = pd.DataFrame(in_force * rights["mw"].to_numpy()[:, None])
    return by_day.groupby([rights[name].to_numpy() for name in key]).sum().max(axis=1).rename_axis(key).rename("mw")


def _states(held: Sequence[Holding], added: Floats | float) -> list[State]:
    return [State(holding.grid, holding.grid.flows(holding.injections + added)) for holding in held]
