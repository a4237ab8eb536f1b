"""`study value`: what each right cost, what it has been paid and why, and what the rest of it is worth."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.commands import VALUE
from experiments.studies.market import Valuer, components_for
from experiments.studies.portfolio import read_portfolio, rights_schema
from experiments.studies.rules.awarded import with_awarded_rights
from experiments.studies.rules.choice import in_market
from experiments.studies.schemas import AWARDS, NODE_PRICES
from experiments.studies.settings import StudySettings
from experiments.studies.value.causes import split_by_cause
from experiments.studies.value.report import summary, value_report
from experiments.studies.value.rest import value_the_rest
from markets.mexico.hours import hours_of
from markets.mexico.kinds import LEGACY
from simulator.base.errors import InputError, file_of, format_names
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.jobs.day_ahead import DayAhead
from simulator.plugins.table_help import lists_tables

SUMS = ["mwh_to_date", "cost_to_date", "paid"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ValueResult(Result):
    right_results: pd.DataFrame
    by_path: pd.DataFrame
    by_holder: pd.DataFrame
    causes: pd.DataFrame | None = None


@lists_tables(VALUE)
@reads_case
def study_value(case: Case) -> ValueResult:
    """Each right's cost, its payout so far, and what its remaining days are worth.

    With simulated prices, the payout is also split by the limit that causes it.

    A right of 10 MW for one day cost 20 MXN per MWh, and was paid 30:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> right = {"right": "R", "source": "A", "sink": "B", "mw": 10, "price": 20}
    >>> rights = pd.DataFrame([right | {"start": "2027-01-04", "end": "2027-01-04"}])
    >>> result = porteo.studies.study_value(porteo.Case(rights=rights, prices=prices))
    >>> result.right_results[["cost", "paid", "result"]].to_numpy().tolist()
    [[4800.0, 7200.0, 2400.0]]
    """
    case, rule = in_market(case)
    case, cleared = with_awarded_rights(case.replace(study_positions=None, study_profiles=None), rule)
    if cleared and not case.has(AWARDS):
        case = case.replace(study_awards=cleared.result.tables()["awards"])
    case.source(rights_schema(case, rule))
    day_ahead, components = DayAhead(case, rule.day_ahead), components_for(rule, has_positions=False)
    portfolio, node_prices = read_portfolio(case, rule, day_ahead, components), case.optional(NODE_PRICES)
    rights, currency = portfolio.rights, portfolio.currency
    if rights.empty:
        raise InputError(tr("there are no rights to value. Add at least one."), file_of(rights))
    if len(node_prices) and not (rule.payout.sells_blocks and currency == rule.payout.currency):
        raise InputError(tr("these are the prices of a Mexican auction, in MXN. Leave them out."), file_of(node_prices))
    market, substitutes = portfolio.market(day_ahead.prices(components))

    rest = value_the_rest(rights, market, case.calendar(), node_prices, case.settings(StudySettings))
    table = _right_results(rights, market, rest, case)
    bought = table[~table["right"].isin(rights["right"][rights["kind"] == LEGACY])]
    result = ValueResult(
        right_results=table,
        by_path=_price_against_payout(bought, ["source", "sink"]),
        by_holder=_price_against_payout(bought, ["holder"]),
        parts={"auction": replace(cleared.result, summary=())} if cleared else {},
        warnings=(*portfolio.warnings, *substitutes, *_earlier_days(rights, market)),
    )
    if dispatched := day_ahead.dispatched:
        causes, miss = split_by_cause(rights, market, portfolio.locations, dispatched.outcome)
        warnings = (*result.warnings, *dispatched.warnings)
        result = replace(result, causes=causes, residuals={**dispatched.residuals, "causes": miss}, warnings=warnings)
    terms = (result, market.panel.end, rule, currency)
    return replace(result, summary=tuple(summary(*terms)), report=partial(value_report, *terms))


def _right_results(rights: pd.DataFrame, market: Valuer, rest: pd.DataFrame, case: Case) -> pd.DataFrame:
    """One row for each right. Days before the prices count for neither its cost nor its payout."""
    after = rights.assign(start=rights["start"].clip(lower=market.days[-1] + pd.Timedelta(days=1)))
    mwh = market.hours(rights).sum(axis=0) * rights["mw"]
    mwh_left = np.where(after["start"] <= after["end"], hours_of(after, case.calendar()), 0) * rights["mw"]
    rows = rights.assign(
        start=rights["start"].clip(lower=market.days[0]),
        mwh_to_date=mwh,
        cost_to_date=mwh * rights["price"],
        paid=market.rights(rights).sum(axis=0),
        cost=(mwh + mwh_left) * rights["price"],
    )
    how = dict.fromkeys(("holder", "source", "sink"), "last") | {"start": "min", "end": "max"}
    table = rows.groupby("right").agg(how | dict.fromkeys([*SUMS, "cost"], "sum"))
    table = table.assign(net_to_date=table["paid"] - table["cost_to_date"]).join(rest)
    table = table.assign(cost=table.pop("cost"))
    return table.assign(result=table["paid"] + table["rest_value"] - table["cost"]).reset_index()


def _price_against_payout(results: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    sums = results[results["mwh_to_date"] > 0].groupby(keys, as_index=False)[SUMS].sum()
    sums = sums.set_axis([*keys, "mwh", "cost", "paid"], axis=1)
    return sums.assign(
        net=sums["paid"] - sums["cost"], price=sums["cost"] / sums["mwh"], paid_per_mwh=sums["paid"] / sums["mwh"]
    )


def _earlier_days(rights: pd.DataFrame, market: Valuer) -> list[str]:
    if not len(names := rights["right"][rights["start"] < market.days[0]].unique()):
        return []
    warning = tr(
        "The prices start on {day}. The earlier days of {rights} count for neither payout nor cost. Add their prices "
        "for the whole result.",
        day=market.panel.start,
        rights=format_names(names, 4),
    )
    return [warning]
