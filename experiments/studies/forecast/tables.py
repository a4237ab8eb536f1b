"""The result of the forecast."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.forecast.parts import (
    PATH,
    POSITIONS,
    RIGHTS,
    Part,
    Simulated,
    bands,
    month_adder,
)
from experiments.studies.market import hours_by_day
from simulator.base.arrays import Floats
from simulator.case.result import Result


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ForecastResult(Result):
    monthly: pd.DataFrame
    totals: pd.DataFrame
    break_even: pd.DataFrame | None
    cash_flows: pd.DataFrame
    backtest: pd.DataFrame | None = None
    scenarios: pd.DataFrame | None = None
    path_values: pd.DataFrame | None = None
    bids: pd.DataFrame | None = None
    cash_calendar: pd.DataFrame | None = None
    out_of_pocket: pd.DataFrame | None = None


def forecast_result(parts: Sequence[Part], simulated: Mapping[str, Simulated], hours: pd.DataFrame) -> ForecastResult:
    months, by_month = month_adder(pd.DatetimeIndex(hours["date"].unique()))
    cost = np.zeros(len(months))
    for piece in (piece for part in parts if part.name == RIGHTS for piece in part.pieces()):
        cost += by_month @ (hours_by_day(piece.table, hours) @ (piece.table["mw"] * piece.table["price"]).to_numpy())
    held = {name: simulated[name] for name in (RIGHTS, POSITIONS) if name in simulated}
    drawn = {name: each.by_month for name, each in held.items()}
    means = {name: each.mean_by_month for name, each in held.items()}
    net, mean = np.sum(list(drawn.values()), 0) - cost, np.sum(list(means.values()), 0) - cost

    parts_of_mean = {f"mean_{name}": means.get(name, 0.0) for name in (RIGHTS, POSITIONS)}
    flows = {
        "scenario": np.arange(1, len(net) + 1).repeat(len(months)),
        "month": np.tile(months, len(net)),
        **{name: drawn[name].ravel() if name in drawn else 0.0 for name in (RIGHTS, POSITIONS)},
        "cost": np.tile(cost, len(net)),
        "amount": net.ravel(),
    }
    quoted = [_break_even(part, simulated[part.name], hours) for part in parts if part.name != POSITIONS]
    return ForecastResult(
        monthly=pd.DataFrame({"month": months, "mean": mean, **bands(net), **parts_of_mean, "cost": cost}),
        totals=pd.DataFrame([_total("net", net, mean), *(_total(name, drawn[name], means[name]) for name in held)]),
        break_even=pd.concat(quoted).sort_values(PATH, ignore_index=True) if quoted else None,
        cash_flows=pd.DataFrame(flows),
    )


def _total(part: str, by_month: Floats, mean: Floats) -> dict[str, object]:
    total = by_month.sum(axis=1)
    return {"part": part, "mean": mean.sum(), **bands(total), "share_negative": (total < 0).mean()}


def _break_even(part: Part, simulated: Simulated, hours: pd.DataFrame) -> pd.DataFrame:
    """Per MWh, the price at which each path's rights are expected to pay back what they cost."""
    (mwh, price), figures = part.mwh_and_price(hours), simulated.by_path
    values, risks = figures.loc[:, :"p95"], figures.loc[:, "bid_at_risk":]
    spans = pd.concat([_spans(piece, hours) for piece in part.pieces()], ignore_index=True)
    sums = {"mwh": mwh, "amount": values["break_even_bid"] * mwh, "price": price, "held": part.name == RIGHTS}
    return part.paths().join(values).assign(**sums).join(spans).join(risks)


def _spans(part: Part, hours: pd.DataFrame) -> pd.DataFrame:
    """The first and last day forecast on which each path is held."""
    days, held = hours["date"].unique(), (hours_by_day(part.table, hours) @ part.by_path()) > 0
    return pd.DataFrame({"start": days[held.argmax(axis=0)], "end": days[::-1][held[::-1].argmax(axis=0)]})
