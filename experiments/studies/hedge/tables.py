"""The result of the hedge study."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.hedge.cash import FIGURES, Exposure, Hedge
from experiments.studies.hedge.optimal import Trial
from experiments.studies.market import Valuer
from experiments.studies.statistics import cvar, std
from markets.mexico.kinds import LEGACY
from simulator.base.arrays import Bools, Floats, Ints
from simulator.case.result import Result
from simulator.clock.calendar import BLOCKS, SEASONS, seasons_of

CENT = 0.005  # smaller differences decide nothing


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HedgeResult(Result):
    outcomes: pd.DataFrame
    cash_flows: pd.DataFrame
    portfolio: pd.DataFrame
    uncovered: pd.DataFrame
    block_values: pd.DataFrame
    trial: pd.DataFrame | None
    origins: pd.DataFrame | None = None
    optimal_rights: pd.DataFrame | None
    right_values: pd.DataFrame | None
    legacy: pd.DataFrame | None
    alternatives: pd.DataFrame


def outcomes(exposures: Sequence[Exposure], trials: Mapping[str, Trial]) -> pd.DataFrame:
    rows = []
    for exposure, strategy, hedge, days in _strategies(exposures, trials):
        row = {"position": exposure.name, "strategy": strategy, "period": "whole", **exposure.figures(hedge, days)}
        if strategy == "optimal":
            fit_start, fit_end = exposure.dates[trials[exposure.name].fitted[[0, -1]]]
            row |= {"period": "judged", "fit_start": fit_start, "fit_end": fit_end}
        rows.append(row)
    table = pd.DataFrame(rows, columns=["position", "strategy", *FIGURES, "period", "fit_start", "fit_end"])
    return table.astype(dict.fromkeys(("fit_start", "fit_end"), "datetime64[ns]"))


def cash_flows(exposures: Sequence[Exposure], trials: Mapping[str, Trial]) -> pd.DataFrame:
    flows = [each.flows(strategy, hedge, days) for each, strategy, hedge, days in _strategies(exposures, trials)]
    return pd.concat(flows, ignore_index=True)


def portfolio(whole: Exposure) -> pd.DataFrame:
    return pd.DataFrame(
        [{"strategy": name, **whole.figures(hedge, whole.days)} for name, hedge in whole.hedges.items()]
    )


def trial(exposures: Sequence[Exposure], trials: Mapping[str, Trial]) -> pd.DataFrame:
    """Every strategy on the same days and at the same kind of cost, in each period."""
    rows = []
    for exposure in (each for each in exposures if each.name in trials):
        own = trials[exposure.name]
        hedges = {name: hedge for name, hedge in exposure.hedges.items() if name != "matched"}
        hedges |= {"matched_at_cost": own.matched_at_cost, "optimal": own.optimal}
        for period, days in (("fitted", own.fitted), ("judged", own.judged)):
            key = {"position": exposure.name, "period": period}
            rows += [{**key, "strategy": name, **exposure.figures(hedge, days)} for name, hedge in hedges.items()]
    return pd.DataFrame(rows)


def uncovered(exposures: Sequence[Exposure], positions: pd.DataFrame, market: Valuer) -> pd.DataFrame:
    """What the matched right leaves of each position's cash, before its cost, and the components that make it up."""
    parts, counted = {}, _counted(exposures)
    for name in ("energy", "losses", "congestion"):
        values = market.panel.components.get(name)
        complete = values is not None and not (np.isnan(values) & ~np.isnan(market.panel.component("price"))).any()
        parts[name] = market.positions(positions, name).sum(axis=0, where=counted) if complete else np.nan
    left = [(exposure.energy + exposure.hedges["matched"].payout)[exposure.days] for exposure in exposures]
    mwh = market.position_mwh(positions).sum(axis=0, where=counted)
    residual = np.array([cash.sum() for cash in left])
    return pd.DataFrame(
        {
            "position": positions["position"].to_numpy(),
            "mwh": mwh,
            "unhedged": [exposure.energy[exposure.days].sum() for exposure in exposures],
            **parts,
            "residual": residual,
            "residual_per_mwh": residual / np.where(mwh != 0, mwh, np.nan),
            "residual_std": [std(cash) for cash in left],
        }
    )


def block_values(exposures: Sequence[Exposure], matched: pd.DataFrame, market: Valuer) -> pd.DataFrame:
    """What each matched right pays in each season and block."""
    blocks = [BLOCKS if pd.isna(block) else (block,) for block in matched["block"]]
    table = matched.assign(block=blocks).explode("block").astype({"block": "Int64"})
    in_season = seasons_of(market.days.to_numpy()) == np.array(SEASONS)[:, None]
    counted = _counted(exposures)[:, pd.Index([each.name for each in exposures]).get_indexer(table["position"])]
    mwh = in_season @ (market.hours(table) * counted) * table["mw"].to_numpy()
    amount = in_season @ np.where(counted, market.rights(table), 0.0)
    season, row = np.nonzero(mwh)
    values = table[["position"]].iloc[row].assign(season=season + 1, block=table["block"].to_numpy(np.int64)[row])
    values = values.assign(mwh=mwh[season, row], amount=amount[season, row])
    values["value_per_mwh"] = values["amount"] / values["mwh"]
    return values.sort_values(["position", "season", "block"], ignore_index=True)


def right_values(rights: pd.DataFrame, hours: Ints, payout: Floats, cost: Floats) -> pd.DataFrame:
    table = rights[["right", "holder"]].assign(
        hours=hours.sum(axis=0), payout=payout.sum(axis=0), cost=cost.sum(axis=0)
    )
    table = table.groupby(["right", "holder"], as_index=False).sum()
    return table.assign(net=table["payout"] - table["cost"])


def legacy(rights: pd.DataFrame, hours: Ints, net: Floats, whole: Exposure) -> pd.DataFrame | None:
    """For each legacy contract, the cash of all the positions and rights with it and without it, on its days."""
    accepted, rows = whole.energy + net.sum(axis=1), []
    hours = hours * np.isfinite(whole.energy + whole.hedges.get("own", whole.hedges["unhedged"]).payout)[:, None]
    counted = (rights["kind"] == LEGACY).to_numpy() & hours.any(axis=0)
    for (holder, contract), own in rights[counted].groupby(["holder", "contract"]).indices.items():
        columns = np.flatnonzero(counted)[own]
        days = np.flatnonzero(hours[:, columns].any(axis=1))
        value = net[:, columns].sum(axis=1)[days]
        cash = {"accepted": accepted[days], "rejected": accepted[days] - value}
        risk = {f"{measure.__name__}_{name}": measure(each) for measure in (cvar, std) for name, each in cash.items()}
        advice = _advice(value.sum(), risk["cvar_accepted"] - risk["cvar_rejected"])
        span = {"start": whole.dates[days[0]], "end": whole.dates[days[-1]], "days": len(days)}
        rows.append({"holder": holder, "contract": contract, "advice": advice, "value": value.sum(), **risk, **span})
    return pd.DataFrame(rows).sort_values(["holder", "contract"], ignore_index=True) if rows else None


def _counted(exposures: Sequence[Exposure]) -> Bools:
    """Days by positions: the days that the figures are of."""
    counted = np.zeros((len(exposures[0].dates), len(exposures)), bool)
    for column, exposure in enumerate(exposures):
        counted[exposure.days, column] = True
    return counted


def _advice(value: float, safer_by: float) -> str:
    gains, losses = max(value, safer_by) > CENT, min(value, safer_by) < -CENT
    return {(True, False): "accept", (False, True): "reject", (True, True): "trade-off"}.get((gains, losses), "either")


def _strategies(
    exposures: Sequence[Exposure], trials: Mapping[str, Trial]
) -> Iterator[tuple[Exposure, str, Hedge, Ints]]:
    for exposure in exposures:
        for strategy, hedge in exposure.hedges.items():
            yield exposure, strategy, hedge, exposure.days
        if own := trials.get(exposure.name):
            yield exposure, "optimal", own.optimal, own.judged
