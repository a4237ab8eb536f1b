"""One auction from its validated input to its tables."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from markets.mer.auction.admission import admit
from markets.mer.auction.book import book_after, right_names
from markets.mer.auction.capacity import with_capacities
from markets.mer.auction.country_totals import exceeded_totals, with_country_totals
from markets.mer.auction.faults import unsafe_limits
from markets.mer.auction.inputs import Auction, AuctionInputs
from markets.mer.auction.month import Month, Outcome, build_month, without_awards
from markets.mer.auction.payments import price_awards, sale_income
from markets.mer.auction.program import clear_month
from markets.mer.auction.result import AuctionResult, stack
from markets.mer.auction.summary import bid_warnings, clearing_warnings, counterfactuals, summarise
from markets.mer.auction.verification import verify
from markets.mer.settings import AuctionSettings
from simulator.base.errors import InfeasibleError, format_names
from simulator.base.language import tr, tr_later
from simulator.base.names import respelt
from simulator.config.sections import SolverSettings
from simulator.network.changed_limits import scaled
from simulator.network.holdings import left_out_outages
from simulator.network.model import Network
from simulator.optimize.residuals import largest
from simulator.workers.tasks import map_tasks

UNSAFE_BEFORE = tr_later(
    "before the auction, the firm rights taken one by one exceed {names}; D3.1 lets them offset each other, but they "
    "may not be used that way"
)
UNSAFE_AFTER = tr_later(
    "after the auction, the firm rights taken one by one exceed {names}; D3.1 lets them offset each other, but they "
    "may not be used that way"
)


def clear(
    inputs: AuctionInputs,
    auction: Auction,
    held: pd.DataFrame,
    defaulted: Collection[str] = (),
    annulled: Collection[str] = (),
) -> AuctionResult:
    """Admit, clear and price an auction beside the rights held.

    `defaulted` are agents that once failed to pay, and `annulled` the rights that were lost for months of this auction.
    Without those rights the others may not fit, through no fault of the input. The auction then awards nothing.
    """
    named = respelt(auction.bids["right"], held["right"])
    auction = replace(auction, bids=auction.bids.assign(right=pd.Series(named, auction.bids.index, object)))
    admission, settings = admit(inputs, auction, held, defaulted), inputs.settings.auction
    bids = admission.admitted
    bids = bids.assign(
        right=bids["right"].mask(bids["side"] == "buy", right_names(auction.name, bids["bid"], held["right"]))
    )
    network = with_capacities(inputs.network, inputs.capacities[auction.name])
    in_term = (held["start"] <= pd.Timestamp(auction.last_day)) & (held["end"] >= pd.Timestamp(auction.first_day))
    network = network.injected_at(inputs.locations.nodes_of(bids, held[in_term]))
    if settings.limit_country_totals:
        network = with_country_totals(network, inputs.country_capacities[auction.name])
    if labels := counterfactuals(settings):
        network = scaled(network, settings.capacity_share)
    months = [
        build_month(name, network, inputs.locations, bids, held, auction.months, settings)
        for name in auction.month_names
    ]
    try:
        cleared = list(zip(months, _outcomes(months, network, inputs), strict=True))
        warnings = exceeded_totals(network, inputs.country_capacities[auction.name], cleared)
        warnings += clearing_warnings(auction, admission, cleared, settings)
    except InfeasibleError as error:
        if not annulled:
            raise InfeasibleError("\n".join([str(error), *labels])) from error
        cleared = [(month, without_awards(month, ranges=settings.price_ranges)) for month in months]
        reason = " ".join(str(error).split())
        warnings = [
            tr(
                "Auction {auction} awards nothing. After the annulment of {rights} (3.3.10), {reason}",
                auction=auction.name,
                rights=format_names(annulled),
                reason=reason,
            )
        ]
    awards = stack(price_awards(*each) for each in cleared).sort_values(["bid", "month"])
    awards.insert(1, "month", awards.pop("month"))
    income = sale_income(awards, auction.month_names)
    tables = {
        "awards": awards,
        "rejections": admission.rejections,
        "node_prices": stack(_node_prices(*each) for each in cleared),
        "constraints": stack(_dated(outcome.constraints, month) for month, outcome in cleared),
        "loadings": stack(_loadings(*each) for each in cleared),
        "months": pd.DataFrame([_totals(*each) for each in cleared]).assign(ivdt_usd=income["amount_usd"]),
        "capacities": inputs.capacities[auction.name],
        "minimum_prices": admission.minimum_prices,
    }
    tables = {name: _first(table, "auction", auction.name) for name, table in tables.items()}
    notes = (*inputs.notes, *network.notes(), *left_out_outages(network, auction.first_day, auction.last_day))
    return AuctionResult(
        **tables,
        rights=book_after(held, awards),
        ivdt=income.assign(auction=auction.name),
        summary=(*labels, *summarise(auction, admission, tables["months"], awards)),
        warnings=(*labels, *notes, *warnings, *bid_warnings(auction, admission, awards)),
        residuals=largest(outcome.residuals for _, outcome in cleared),
    )


def _outcomes(months: list[Month], network: Network, inputs: AuctionInputs) -> list[Outcome]:
    """Months that are alike are solved once."""
    keys = [month.likeness() for month in months]
    distinct = {key: months[keys.index(key)] for key in keys}
    work = partial(_outcome, network, inputs.settings.auction, inputs.solver)
    solved = dict(zip(distinct, map_tasks(work, list(distinct.values()), inputs.jobs, tr("Clearing")), strict=True))
    return [solved[key] for key in keys]


def _outcome(network: Network, settings: AuctionSettings, solver: SolverSettings, month: Month) -> Outcome:
    solve = partial(clear_month, settings=settings, solver=solver)
    outcome = verify(network, month, solve(month), solve) if settings.ac_verification else solve(month)
    unsafe = [
        tr(note, names=format_names(names))
        for note, awarded_mw in ((UNSAFE_BEFORE, outcome.awarded_mw * 0), (UNSAFE_AFTER, outcome.awarded_mw))
        if (names := unsafe_limits(month, awarded_mw))
    ]
    return replace(outcome, notes=(*outcome.notes, *unsafe))


def _node_prices(month: Month, outcome: Outcome) -> pd.DataFrame:
    nodes = month.grid.topology.nodes
    return pd.DataFrame({"month": month.name, "node": nodes, "pn": outcome.pn + 0.0, "pon": outcome.pon + 0.0})


def _loadings(month: Month, outcome: Outcome) -> pd.DataFrame:
    """Every branch and interface in the base state, under all the rights."""
    grid = month.grid
    shown = np.append(grid.topology.carrying, np.ones(len(grid.interfaces), dtype=bool))
    losses = month.curve.losses(outcome.flows) if month.curve else np.zeros(len(outcome.flows))
    table = grid.describe(np.arange(len(grid.upper)), outcome.flows).assign(
        loss_mw=np.append(losses, np.full(len(grid.interfaces), np.nan))
    )
    table["limit_mw"] = table["limit_mw"].replace(np.inf, np.nan)
    return _dated(table.loc[shown, ["element", "kind", "flow_mw", "limit_mw", "loss_mw"]], month)


def _totals(month: Month, outcome: Outcome) -> dict[str, object]:
    """`lambda` is the dual of (6): PON at the reference node, of the first island if there are several."""
    sign = month.bids["sign"].to_numpy()
    return {
        "month": month.name,
        "bought_mw": outcome.awarded_mw[sign > 0].sum(),
        "sold_mw": outcome.awarded_mw[sign < 0].sum(),
        "losses_mw": month.curve.losses(outcome.flows).sum() if month.curve else np.nan,
        "unused_losses_mw": outcome.unused_losses_mw,
        "lambda": outcome.pon[month.grid.topology.reference_nodes[0]] + 0.0,
        "binding_limits": len(outcome.constraints),
        "ac_cut": outcome.ac_cut,
    }


def _dated(table: pd.DataFrame, month: Month) -> pd.DataFrame:
    return _first(table, "month", month.name)


def _first(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    return table.assign(**{column: value})[[column, *table.columns]].reset_index(drop=True)
