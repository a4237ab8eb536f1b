"""The day-ahead market as a module sees it, whether its results come from files or from the dispatch."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import pandas as pd

from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.case import Case
from simulator.case.result import Result
from simulator.config.sections import DispatchSettings
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.schemas.dispatch import DEMAND, LOAD_SHAPE, OFFERS, SCHEDULES
from simulator.schemas.prices import PRICES
from simulator.schemas.table import Known

if TYPE_CHECKING:
    from simulator.dispatch.inputs import Market
    from simulator.dispatch.market import DispatchResult


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BriefDispatch(Result):
    """A dispatch without the tables that have rows for every hour."""

    constraints: pd.DataFrame
    unserved: pd.DataFrame


class DayAhead:
    """A `prices` table wins; without one, offers and demand are dispatched once, when first needed.

    `read_market` replaces the usual reader of offers and demand, for a market that adds limits of its own.
    """

    def __init__(self, case: Case, read_market: Callable[[Case], Market] | None = None) -> None:
        self._case, self._read_market = case, read_market
        self._simulated = not case.has(PRICES) and any(map(case.has, (OFFERS, DEMAND, LOAD_SHAPE)))
        self.dispatched: DispatchResult | None = None

    @property
    def available(self) -> bool:
        return self._simulated or self._case.has(PRICES)

    def nodes(self, components: Sequence[str] = COMPONENTS) -> pd.Index:
        """The nodes that will have prices. This solves nothing."""
        return self._case.network.nodes.index if self._simulated else self.prices(components).nodes

    def prices(self, components: Sequence[str] = COMPONENTS) -> PricePanel:
        if not self.available:
            raise InputError(tr("there are no prices. Give --prices FILE or FOLDER, or offers and demand to dispatch."))
        return self._dispatch().panel if self._simulated else self._case.prices(components)

    @property
    def has_schedules(self) -> bool:
        return self._simulated or self._case.has(SCHEDULES)

    def schedules(self, components: Sequence[str] = COMPONENTS) -> pd.DataFrame:
        """Day-ahead sales and purchases: date, hour, participant, node, mwh."""
        from simulator.clock.hours import elapsed_hours

        if self._simulated:
            return self._dispatch().schedules
        known = {"node": Known(self.nodes(components), tr("a node of the prices"))}
        return elapsed_hours(self._case.table(SCHEDULES, known), self._case.calendar())

    def parts(self) -> dict[str, Result]:
        """The `dispatch` folder of a run's results, if anything was dispatched."""
        if (whole := self.dispatched) is None:
            return {}
        if self._case.settings(DispatchSettings).hourly_tables:
            return {"dispatch": whole}
        return {"dispatch": BriefDispatch(**{each.name: getattr(whole, each.name) for each in fields(BriefDispatch)})}

    def _dispatch(self) -> DispatchResult:
        from simulator.dispatch.market import simulate_prices, tabulate
        from simulator.dispatch.outcome import dispatch

        if self.dispatched is None and self._read_market is not None:
            self.dispatched = tabulate(dispatch(self._read_market(self._case), self._case.jobs))
        if self.dispatched is None:
            self.dispatched = simulate_prices(self._case)
        return self.dispatched
