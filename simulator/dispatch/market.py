"""`dispatch`: the day-ahead market of a case, as tables."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats, Ints
from simulator.base.errors import count, format_names
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.clock.hours import name_hours
from simulator.dispatch.inputs import read_alone, read_market, sum_into
from simulator.dispatch.outcome import Dispatch, dispatch
from simulator.plugins.engine import DISPATCH
from simulator.plugins.table_help import lists_tables
from simulator.prices.panel import PricePanel

LIMITS_SHOWN = 5
MAX_FLOW_ROWS = 100_000  # past this, `dispatch` gives `branch_flows` only on request


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DispatchResult(Result):
    """The methods give tables with a row for each date and hour. `panel` and `outcome` have the same as arrays."""

    prices: pd.DataFrame
    schedules: pd.DataFrame
    generation: pd.DataFrame
    constraints: pd.DataFrame
    unserved: pd.DataFrame
    branch_flows: pd.DataFrame | None = None
    panel: PricePanel
    outcome: Dispatch

    def flows_mw(self) -> pd.DataFrame:
        """Hours by branches: the flow at the middle of each, positive from `from_node` to `to_node`."""
        return self._hourly(self.outcome.flows_mw(), self.outcome.market.network.branches.index)

    def losses_mw(self) -> pd.DataFrame:
        """Hours by branches: what each loses, which is zero without `dispatch.losses`."""
        return self._hourly(self.outcome.losses_mw(), self.outcome.market.network.branches.index)

    def generation_mw(self) -> pd.DataFrame:
        """Hours by nodes: the output of the units there."""
        return self._hourly(self.outcome.generation_mw(), self.outcome.market.network.nodes.index)

    def cost(self) -> pd.Series:
        """By hour: the cost of all that runs, in the currency of the offers. Unserved load is not in it."""
        return self._hourly(self.outcome.cost(), pd.Index(["cost"]))["cost"]

    def _hourly(self, values: Floats, columns: pd.Index) -> pd.DataFrame:
        return pd.DataFrame(values, pd.MultiIndex.from_frame(self.outcome.market.hours[["date", "hour"]]), columns)


@lists_tables(DISPATCH)
@reads_case
def run_dispatch(case: Case) -> DispatchResult:
    """Day-ahead prices and schedules: the cheapest way to serve each hour's demand on a DC network.

    Reads the network, `offers` and `demand`. Without offers, the generators and costs of a pandapower or MATPOWER
    network are used. Without demand its loads are, times the factors of `load_shape` if there is one.

    These are the published prices of the PJM five-bus system:

    >>> import pandapower.networks, porteo
    >>> result = porteo.run_dispatch(porteo.Case(network=pandapower.networks.case5()))
    >>> result.prices["price"].round(2).tolist()
    [16.98, 26.38, 30.0, 39.94, 10.0]
    """
    return tabulate(dispatch(read_alone(case), case.jobs), MAX_FLOW_ROWS)


@reads_case
def simulate_prices(case: Case) -> DispatchResult:
    """The dispatch of a job that settles or studies its prices. A network alone is not enough for that."""
    return tabulate(dispatch(read_market(case), case.jobs))


def tabulate(outcome: Dispatch, max_flow_rows: int = 0) -> DispatchResult:
    """`branch_flows` is left out if it would have more than `max_flow_rows`, unless the settings choose."""
    market, shed = outcome.market, _shed(outcome)
    hours, steps, buyers = market.hours, market.supply.steps, market.demand.buyers
    sellers, sales = _summed(steps[["participant", "node"]], outcome.output_mw)
    traded = np.empty((len(hours), len(sellers) + len(buyers)))
    traded[:, : len(sellers)] = sales
    np.negative(market.demand.mw, out=traded[:, len(sellers) :])
    short = np.flatnonzero(outcome.unserved_mw.any(axis=1))
    traded[short, len(sellers) :] += shed
    constraints, unserved = _constraints(outcome), _long(hours.iloc[short], buyers, shed)
    if (with_flows := market.settings.branch_flows) is None:
        with_flows = 0 < len(hours) * len(market.network.branches) <= max_flow_rows
    return DispatchResult(
        prices=outcome.panel.to_table(),
        schedules=_long(hours, pd.concat([sellers, buyers]), traded),
        generation=_long(hours, *_summed(steps[["unit", "participant", "node"]], outcome.output_mw)),
        constraints=constraints,
        unserved=unserved,
        branch_flows=_branch_flows(outcome) if with_flows else None,
        panel=outcome.panel,
        outcome=outcome,
        summary=_summary(outcome, constraints),
        warnings=_warnings(outcome, unserved),
        residuals=outcome.residuals,
    )


def _shed(outcome: Dispatch) -> Floats:
    """Hours with unserved load, by buyers. Those at a node lose the same share."""
    short, nodes = outcome.unserved_mw.any(axis=1), outcome.market.buyer_nodes
    wanted = outcome.market.demand.mw[short].clip(0)
    at_node = sum_into(wanted, nodes, outcome.unserved_mw.shape[1])[:, nodes]
    return wanted * np.divide(outcome.unserved_mw[short][:, nodes], at_node, out=wanted * 0, where=at_node > 0)


def _summed(labels: pd.DataFrame, mw: Floats) -> tuple[pd.DataFrame, Floats]:
    group: Ints = labels.groupby(list(labels)).ngroup().to_numpy()
    distinct = labels.iloc[np.unique(group, return_index=True)[1]]
    return distinct, sum_into(mw, group, len(distinct))


def _long(hours: pd.DataFrame, labels: pd.DataFrame, mwh: Floats) -> pd.DataFrame:
    """A row for each hour and label that has any energy."""
    kept = mwh != 0
    rows = kept.sum(axis=1)
    columns = {
        "date": np.repeat(hours["date"].to_numpy(), rows),
        "hour": np.repeat(hours["hour"].to_numpy(np.int8), rows),
    }
    for name in labels:
        names = pd.Categorical(labels[name])
        codes = np.broadcast_to(names.codes, mwh.shape)[kept]
        columns[name] = pd.Categorical.from_codes(codes, dtype=names.dtype, validate=False)
    return pd.DataFrame(columns | {"mwh": mwh[kept]}, copy=False)


def _constraints(outcome: Dispatch) -> pd.DataFrame:
    binding, (grids, of_hour) = outcome.binding, outcome.market.grids
    rows, limits, forward = binding["row"].to_numpy(), binding["limit"].to_numpy(), binding["shadow_price"] > 0
    state, element = np.divmod(limits, len(grids[0].upper))
    limit_mw = np.zeros(len(binding))
    for number, grid in enumerate(grids):
        own = of_hour[rows] == number
        lower, upper = grid.bounds(limits[own])
        limit_mw[own] = np.where(forward[own], upper, -lower)
    branches = grids[0].topology.branches
    return pd.DataFrame(
        {
            "date": outcome.market.hours["date"].to_numpy()[rows],
            "hour": outcome.market.hours["hour"].to_numpy()[rows],
            "element": branches.append(grids[0].interfaces)[element],
            "kind": np.array(["branch", "interface"], dtype=object)[(element >= len(branches)).astype(int)],
            "contingency": np.array(["", *grids[0].contingencies.names], dtype=object)[state],
            "direction": np.array(["reverse", "forward"], dtype=object)[forward.to_numpy(int)],
            "flow_mw": binding["flow_mw"],
            "limit_mw": limit_mw,
            "overload_mw": 0.0,
            "shadow_price": binding["shadow_price"].abs(),
        }
    )


def _branch_flows(outcome: Dispatch) -> pd.DataFrame:
    hours, branches = outcome.market.hours, outcome.market.network.branches
    columns = {
        "date": np.repeat(hours["date"].to_numpy(), len(branches)),
        "hour": np.repeat(hours["hour"].to_numpy(np.int8), len(branches)),
    }
    rows = np.tile(np.arange(len(branches)), len(hours))
    labels = {"branch": branches.index, "from_node": branches["from_node"], "to_node": branches["to_node"]}
    columns |= {name: pd.Categorical(names).take(rows) for name, names in labels.items()}
    columns |= {"flow_mw": outcome.flows_mw().ravel(), "loss_mw": outcome.losses_mw().ravel()}
    return pd.DataFrame(columns, copy=False)


def _summary(outcome: Dispatch, constraints: pd.DataFrame) -> tuple[str, ...]:
    hours, price = outcome.market.hours, outcome.prices["price"]
    first, last = hours["date"].iloc[[0, -1]]
    losses = tr(", of which {mwh:,.0f} are losses", mwh=outcome.nodal_losses_mw.sum())
    lines = [
        tr(
            "Dispatched {hours}, {first:%Y-%m-%d} to {last:%Y-%m-%d}, on {nodes}: {mwh:,.0f} MWh{losses}.",
            hours=count(len(hours), "hour"),
            first=first,
            last=last,
            nodes=count(price.shape[1], "node"),
            mwh=outcome.output_mw.sum(),
            losses=losses if outcome.market.settings.losses else "",
        ),
        *outcome.market.notes,
        tr(
            "Prices run from {low:z,.2f} to {high:z,.2f} per MWh. Limits bind in {hours}.",
            low=np.fmin.reduce(price, None),
            high=np.fmax.reduce(price, None),
            hours=count(outcome.binding["row"].nunique(), "hour"),
        ),
    ]
    if len(constraints):
        rent = constraints.assign(
            rent=constraints["shadow_price"] * constraints["limit_mw"], row=outcome.binding["row"]
        )
        by_element = rent.groupby(["kind", "element"]).agg(hours=("row", "nunique"), rent=("rent", "sum"))
        dearest = by_element.nlargest(LIMITS_SHOWN, "rent").itertuples()
        rows = [[row.Index[1], f"{row.hours:,}", f"{row.rent:,.0f}"] for row in dearest]
        lines += aligned([tr("limit"), tr("hours"), tr("congestion rent")], rows)
    return tuple(lines)


def _warnings(outcome: Dispatch, unserved: pd.DataFrame) -> tuple[str, ...]:
    market = outcome.market
    notes = market.network.notes()
    always = market.network.grid().contingencies.left_out
    if at_times := sorted({name for grid in market.grids[0] for name in grid.contingencies.left_out} - {*always}):
        notes.append(
            tr(
                "During planned outages, left out the contingencies that would split the grid: {names}.",
                names=format_names(at_times),
            )
        )
    if len(unserved):
        short = np.flatnonzero(outcome.unserved_mw.any(axis=1))
        notes.append(
            tr(
                "{mwh:,.1f} MWh of load are unserved, priced at {price:,g} per MWh, in {hours}. "
                "See the unserved table.",
                mwh=unserved["mwh"].sum(),
                price=market.settings.unserved_price,
                hours=name_hours(market.hours, short),
            )
        )
    if (unpriced := np.isnan(outcome.prices["price"]).any(axis=0)).any():
        names = format_names(market.network.nodes.index[unpriced])
        notes.append(
            tr(
                "These nodes have no price while their island has neither offers nor load to serve: {names}.",
                names=names,
            )
        )
    return tuple(notes)
