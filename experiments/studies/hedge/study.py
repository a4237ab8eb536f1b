"""`study hedge`: the daily cash of positions without rights, with matched ones, with the user's and with the best."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.commands import HEDGE
from experiments.studies.gaps import name_gaps, note_gap
from experiments.studies.hedge import tables
from experiments.studies.hedge.alternatives import alternatives
from experiments.studies.hedge.candidates import candidates_of, offers_of
from experiments.studies.hedge.cash import Exposure, Hedge, no_hedge, together
from experiments.studies.hedge.holdings import check_named_positions, on_the_hours, on_the_prices, shares
from experiments.studies.hedge.optimal import FEWEST_DAYS, Search, Trial, split
from experiments.studies.hedge.report import hedge_report, summary
from experiments.studies.market import Valuer, by_position
from experiments.studies.portfolio import Portfolio, read_portfolio
from experiments.studies.rules.choice import in_market
from experiments.studies.schemas import CANDIDATES, NODE_PRICES, POSITIONS
from experiments.studies.settings import HedgeSettings, StudySettings
from simulator.base.arrays import Floats, Ints
from simulator.base.errors import Findings, InputError, count, format_names, gather
from simulator.base.language import tr
from simulator.base.progress import track
from simulator.case import Case, reads_case
from simulator.config.sections import SolverSettings
from simulator.jobs.day_ahead import DayAhead
from simulator.plugins.table_help import lists_tables
from simulator.prices.panel import COMPONENTS


@dataclass(frozen=True, eq=False)
class HedgeInputs:
    portfolio: Portfolio
    candidates: pd.DataFrame
    node_prices: pd.DataFrame
    day_ahead: DayAhead
    settings: HedgeSettings
    solver: SolverSettings


@lists_tables(HEDGE)
@reads_case
def study_hedge(case: Case) -> tables.HedgeResult:
    """Compare the daily cash of each position unhedged, with its matched right, with your rights and with the best.

    A position injects at its source and withdraws at its sink. Its matched right has the same path, MW and hours.

    Moving 10 MW across 30 MXN per MWh costs 7,200 a day. The matched right pays that back, and costs 20 per MWh:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.assign(node="B", price=530, congestion=30)])
    >>> positions = pd.DataFrame([{"position": "P", "source": "A", "sink": "B", "mw": 10, "right_price": 20}])
    >>> result = porteo.studies.study_hedge(porteo.Case(positions=positions, prices=prices))
    >>> result.outcomes[["strategy", "mean"]].to_numpy().tolist()
    [['unhedged', -7200.0], ['matched', -4800.0]]
    """
    inputs = read_case(case)
    portfolio, profile_notes = on_the_hours(inputs.portfolio, inputs.day_ahead.prices().hours)
    inputs, positions = replace(inputs, portfolio=portfolio), portfolio.positions
    also = {*inputs.candidates["source"], *inputs.candidates["sink"]}
    market, substitutes = portfolio.market(inputs.day_ahead.prices(), also)
    market = replace(market, allows_gaps=True)
    rights, moved = on_the_prices(portfolio.rights, market)

    position_hours, hours = market.hours(positions), market.hours(rights)
    _check_hours(positions, position_hours, market)
    position_hours = position_hours * np.isfinite(market.position_mwh(positions))
    _check_profiles(portfolio, position_hours)
    energy, payout = gather(lambda: market.positions(positions), lambda: market.rights(rights))
    share = shares(rights, hours, positions, position_hours)
    unpriced = np.isnan(payout)
    hours = hours * ~unpriced
    cost = hours * (rights["mw"] * rights["price"]).to_numpy()
    paid, charged = payout @ share, cost @ share
    own = {int(column): Hedge(paid[:, column], charged[:, column]) for column in np.flatnonzero(share.sum(axis=0))}
    exposures = _exposures(portfolio, market, position_hours, energy, own)
    whole = together(exposures, Hedge(payout.sum(axis=1), cost.sum(axis=1)) if len(rights) else None)
    _check_days(positions, exposures, whole, market)
    trials, untried = _trials(inputs, market, exposures) if inputs.settings.optimal else ({}, [])
    _note_gaps(market, exposures, position_hours, rights["right"][unpriced.any(axis=0)].unique())
    payout = np.where(unpriced, 0.0, payout)  # those days count for neither hours nor cost

    stray = rights["right"][(share.sum(axis=1) == 0) & hours.any(axis=0)].unique()
    notes = (*profile_notes, *substitutes, *moved, *untried)
    result = tables.HedgeResult(
        outcomes=tables.outcomes(exposures, trials),
        cash_flows=tables.cash_flows(exposures, trials),
        portfolio=tables.portfolio(whole),
        uncovered=tables.uncovered(exposures, positions, market),
        block_values=tables.block_values(exposures, portfolio.matched, market),
        trial=tables.trial(exposures, trials) if trials else None,
        origins=pd.DataFrame([row for each in trials.values() for row in each.origins]) if trials else None,
        optimal_rights=pd.concat([each.bought for each in trials.values()], ignore_index=True) if trials else None,
        right_values=tables.right_values(rights, hours, payout, cost) if len(rights) else None,
        legacy=tables.legacy(rights, hours, payout - cost, whole),
        alternatives=alternatives(exposures, portfolio, market),
        warnings=(*portfolio.warnings_for_one_holder, *notes, *_warnings(positions, exposures, stray)),
        residuals={"optimal_hedge": max(each.miss for each in trials.values())} if trials else {},
    )
    return replace(
        result,
        summary=tuple(summary(result, portfolio.rule, portfolio.currency)),
        report=partial(hedge_report, result, whole, portfolio.rule, portfolio.currency),
    )


def read_case(case: Case) -> HedgeInputs:
    case, rule = in_market(case)
    day_ahead = DayAhead(case)
    _, portfolio = gather(lambda: case.source(POSITIONS), lambda: read_portfolio(case, rule, day_ahead, COMPONENTS))
    candidates, node_prices = gather(
        lambda: case.optional(CANDIDATES, portfolio.locations.known), lambda: case.optional(NODE_PRICES)
    )
    gather(*(partial(check_named_positions, table, portfolio.positions) for table in (portfolio.rights, candidates)))
    settings, solver = case.settings(StudySettings).hedge, case.settings(SolverSettings)
    return HedgeInputs(portfolio, candidates, node_prices, day_ahead, settings, solver)


def _check_hours(positions: pd.DataFrame, hours: Ints, market: Valuer) -> None:
    with Findings() as findings:
        findings.rows(
            positions,
            ~hours.any(axis=0),
            "start",
            lambda row: tr(
                '"{position}" has no hour within the prices, {start} to {end}. Add prices, or leave its start, end '
                "and season blank to try it on these.",
                position=row.position,
                start=market.panel.start,
                end=market.panel.end,
            ),
        )


def _check_profiles(portfolio: Portfolio, hours: Ints) -> None:
    """`hours` are those of the days for which a position has all its MW."""
    positions = portfolio.positions
    if portfolio.volumes is not None and not hours.any(axis=0).all():
        portfolio.volumes.refuse_gaps()
    with Findings() as findings:
        message = tr("its profile is 0 MW in every hour of the prices. Correct the profile, or remove the position.")
        findings.rows(positions, positions["mw"] == 0, "position", message)


def _check_days(positions: pd.DataFrame, exposures: Sequence[Exposure], whole: Exposure, market: Valuer) -> None:
    if len(whole.days) and all(len(exposure.days) for exposure in exposures):
        return
    gaps = name_gaps(market, ["price", market.earned])
    with Findings() as findings:
        findings.rows(
            positions,
            [not len(exposure.days) for exposure in exposures],
            "position",
            lambda row: tr(
                'no day has all the prices that "{position}" needs. Add these prices: {gaps}.',
                position=row.position,
                gaps=gaps,
            ),
        )
    raise InputError(
        tr(
            "no day has the prices of all the positions and rights. Study them apart, or add these prices: {gaps}.",
            gaps=gaps,
        ),
        market.panel.file,
    )


def _note_gaps(market: Valuer, exposures: Sequence[Exposure], hours: Ints, rights: Sequence[str]) -> None:
    lost = (hours > 0).sum(axis=0) - [len(exposure.days) for exposure in exposures]
    names = [f"{each.name} ({count(days, 'day')})" for each, days in zip(exposures, lost, strict=True) if days]
    if names := [*names, *rights]:
        gaps = name_gaps(market, ["price", market.earned])
        warning = tr(
            "{file}: these prices are missing: {gaps}. The days that lack a price are left out of the portfolio, and "
            "of {names}.",
            file=market.panel.file,
            gaps=gaps,
            names=format_names(names, 4),
        )
        note_gap(market, gaps, warning)


def _exposures(
    portfolio: Portfolio, market: Valuer, hours: Ints, energy: Floats, own: dict[int, Hedge]
) -> list[Exposure]:
    matched, names = portfolio.matched, portfolio.positions["position"]
    cost = market.hours(matched) * (matched["mw"] * matched["price"].fillna(0.0)).to_numpy()
    payout, cost = (by_position(each, matched, names) for each in (market.rights(matched), cost))
    return [
        Exposure(
            name=name,
            dates=market.days,
            held=hours[:, column] > 0,
            energy=energy[:, column],
            hedges={"unhedged": no_hedge(len(energy)), "matched": Hedge(payout[:, column], cost[:, column])}
            | ({"own": own[column]} if column in own else {}),
        )
        for column, name in enumerate(names)
    ]


def _trials(inputs: HedgeInputs, market: Valuer, exposures: Sequence[Exposure]) -> tuple[dict[str, Trial], list[str]]:
    matched = inputs.portfolio.matched
    candidates = offers_of(candidates_of(matched, inputs.candidates, market.rule), market, inputs.node_prices)
    at_cost = offers_of(matched.assign(product=matched["block"].fillna(0)), market, inputs.node_prices)
    trials, short, gapped = {}, [], []
    for exposure in track(exposures, tr("Fitting hedges"), len(exposures)):
        offers, own = candidates.of(exposure.name), at_cost.of(exposure.name)
        days = exposure.days[np.isfinite(offers.payout[exposure.days]).all(axis=1)]
        if len(days) < len(exposure.days):
            gapped.append(exposure.name)
        if cut := split(market.days[days], inputs.settings):
            trials[exposure.name] = Search(exposure, days, cut, offers, own, inputs.settings, inputs.solver).trial()
        else:
            short.append(exposure.name)
    if gapped:
        warning = tr(
            "The optimal hedge of {names} leaves out the days on which a candidate has no price.",
            names=format_names(gapped, 4),
        )
        note_gap(market, name_gaps(market, [market.earned]), warning)
    note = tr(
        "No optimal hedge for {names}: it needs {days} days to fit on and as many after them.",
        names=format_names(short, 4),
        days=FEWEST_DAYS,
    )
    return trials, [note] if short else []


def _warnings(positions: pd.DataFrame, exposures: Sequence[Exposure], stray: Sequence[str]) -> Iterator[str]:
    first, last = exposures[0].dates[[0, -1]]
    if len(cut := positions["position"][(positions["start"] < first) | (positions["end"] > last)]):
        yield tr(
            "The prices cover only part of {names}. The figures are for the days that they cover.",
            names=format_names(cut, 4),
        )
    if len(stray):
        yield (
            tr(
                "No position has the path and hours of {rights} ({names}). Such rights count in the portfolio table "
                "only; a position column in the rights assigns them.",
                rights=count(len(stray), "right"),
                names=format_names(stray, 3),
            )
        )
    for exposure in exposures:
        if "own" in exposure.hedges and abs(outside := np.nansum(exposure.hedges["own"].net[~exposure.held])) > 0:
            yield (
                tr(
                    'The rights of "{position}" also net {outside:,.2f} on days when it has no hours. That is in '
                    "right_values, but not in its outcomes.",
                    position=exposure.name,
                    outside=outside,
                )
            )
