"""`study adequacy`: the market is dispatched in each situation, and its rent is set against the rights' payouts."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from experiments.studies.adequacy import tables
from experiments.studies.adequacy.accounts import account
from experiments.studies.adequacy.book import Book, capacity_sold, read_book
from experiments.studies.adequacy.report import Finding, adequacy_report, summary
from experiments.studies.adequacy.situations import Situation, situations_of
from experiments.studies.market_commands import ADEQUACY
from experiments.studies.rules.choice import in_market
from experiments.studies.scenarios import Scenarios
from experiments.studies.settings import StudySettings
from experiments.studies.wording import printed
from simulator.base.errors import InputError, NoSolutionError, format_names
from simulator.base.language import tr
from simulator.case import Case, reads_case
from simulator.dispatch.inputs import Market
from simulator.dispatch.outcome import dispatch
from simulator.jobs.sweeps import sweep
from simulator.plugins.table_help import lists_tables
from simulator.report.text import Text
from simulator.tables.currencies import SHARED


@lists_tables(ADEQUACY)
@reads_case
def study_adequacy(case: Case) -> tables.AdequacyResult:
    """Test whether the congestion rent funds the rights under outages, deratings and other shares of capacity sold.

    The market is dispatched in each situation, and each surplus or shortfall is split by limit and cause.

    A full line of 100 MW collects 30 per MWh, which funds rights for 100 MW. With its limit down 20%, 600 are missing:

    >>> import pandas as pd, porteo
    >>> line = pd.DataFrame([{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100}])
    >>> case = porteo.Case(
    ...     settings={"study.adequacy": {"deratings": [0.2], "outages": [], "shares": []}},
    ...     branches=line,
    ...     offers=pd.DataFrame({"unit": ["cheap", "dear"], "node": ["A", "B"], "mw": 500, "price": [10, 40]}),
    ...     demand=pd.DataFrame([{"date": "2027-01-04", "hour": 1, "node": "B", "mw": 150}]),
    ...     rights=pd.DataFrame([{"source": "A", "sink": "B", "mw": 100, "start": "2027-01-04", "end": "2027-01-04"}]),
    ... )
    >>> porteo.studies.study_adequacy(case).outcomes[["rent", "payouts"]].round(2).to_numpy().tolist()
    [[3000.0, 3000.0], [2400.0, 3000.0]]
    """
    case, rule = in_market(case)
    case.currencies.require(currency := rule.payout.currency, SHARED)
    settings, market = case.settings(StudySettings), rule.day_ahead(case)
    market = replace(market, network=replace(market.network, origin=None))  # workers need no AC data
    book = read_book(case, rule, market)
    sold, loadings = capacity_sold(book, market)
    at_random = settings.adequacy.scenarios or "count" in settings.scenarios.model_fields_set
    scenarios = Scenarios.of(market, settings.scenarios, settings.seed) if at_random else None
    network = market.network.injected_at(book.locations.nodes_of(book.rights))
    situations = situations_of(network, settings.adequacy, loadings, settings.scenarios.count * at_random)
    swept = sweep(
        partial(_account, book, market, scenarios, settings.adequacy.national),
        situations,
        case.jobs,
        case.keep,
        "Dispatching",
    )

    done, grid = list(zip(situations, swept, strict=True)), market.network.grid()
    rows = [
        (each, share, accounts) for each, accounts in done for share in tables.shares_of(sold, settings.adequacy.shares)
    ]
    causes = [tables.cause_rows(*row, grid) for row in rows]
    dates = pd.DatetimeIndex(market.hours["date"].unique())
    result = tables.AdequacyResult(
        outcomes=pd.DataFrame([tables.outcome_row(*row) for row in rows]),
        causes=pd.concat([each for each in causes if len(each)] or causes[:1], ignore_index=True),
        components=pd.concat([tables.component_rows(*each) for each in done], ignore_index=True),
        days=pd.concat([tables.day_rows(*each, dates) for each in done], ignore_index=True),
        scenarios=_drawn(scenarios, situations) if scenarios else None,
        residuals={"attribution": max(float(accounts["miss"]) for accounts in swept)},
    )
    labels = {each.label.en: each.label for each in situations}
    finding = Finding(result, labels, rule, currency, is_net=bool(swept[0]["is_net"]))
    return replace(
        result,
        summary=summary(finding),
        warnings=(*market.network.notes(), *_warnings(result.outcomes, labels, market)),
        report=partial(adequacy_report, finding),
    )


def _account(
    book: Book, planned: Market, scenarios: Scenarios | None, national: bool, situation: Situation
) -> dict[str, np.ndarray]:
    try:
        market = situation.market(planned, scenarios)
        return account(book, planned, dispatch(market), book.rule.national_dispatch(market) if national else None)
    except NoSolutionError as error:
        raise NoSolutionError(f"{printed(situation.label)}: {error}") from error
    except InputError as error:
        problems = [replace(each, message=f"{printed(situation.label)}: {each.message}") for each in error.problems]
        raise InputError(problems) from error


def _drawn(scenarios: Scenarios, situations: list[Situation]) -> pd.DataFrame:
    random = [each for each in situations if each.scenario]
    return pd.DataFrame([{"situation": each.label.en} | scenarios.draw(each.scenario)[1] for each in random])


def _warnings(outcomes: pd.DataFrame, labels: dict[str, Text], market: Market) -> Iterator[str]:
    if outcomes["share_sold"].isna().all():
        yield tr("The rights load no limit, or one of 0 MW, so they cannot be scaled to a share of capacity.")
    if len(short := outcomes["situation"][outcomes["unserved_mwh"] > 0].unique()):
        yield (
            tr(
                "Load is unserved in these situations, so dispatch.unserved_price ({price:,g} per MWh) weighs on "
                "their rent and payouts: {names}.",
                price=market.settings.unserved_price,
                names=format_names(printed(labels[name]) for name in short),
            )
        )
