"""`mexico prices`: what was read as one `prices` table, with its coverage and gaps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from markets.mexico.cenace.catalogue import read_catalogue
from markets.mexico.cenace.commands import CATALOGUE, COLLECT
from markets.mexico.cenace.contents import DEFAULT_SYSTEM, system_of
from markets.mexico.cenace.read import describe_source
from markets.mexico.systems import CURRENCY, in_mexico
from simulator.base.arrays import Bools
from simulator.base.errors import InputError, count
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.case import Case, reads_case
from simulator.case.result import Result
from simulator.plugins.table_help import lists_tables
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.tables.currencies import SHARED

MAX_GAPS_SHOWN = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PricesResult(Result):
    """`gaps` has each run of hours in which a node lacks its price or a component of it."""

    prices: pd.DataFrame
    gaps: pd.DataFrame
    catalogue: pd.DataFrame | None = None


@lists_tables(COLLECT)
@reads_case
def collect_prices(case: Case) -> PricesResult:
    """Read CENACE's price files, folders and ZIPs into one table, and list the hours that are missing.

    `prices` is usually a path, such as `"downloads"`. In this table, B lacks the last four hours:

    >>> import pandas as pd, porteo
    >>> day = pd.DataFrame({"date": "2027-01-04", "hour": range(1, 25), "node": "A", "price": 500, "congestion": 0})
    >>> prices = pd.concat([day, day.head(20).assign(node="B")])
    >>> gaps = porteo.mexico.collect_prices(porteo.Case(prices=prices)).gaps
    >>> gaps[["node", "start_hour", "hours"]].to_numpy().tolist()
    [['B', 21, 4]]
    """
    case = in_mexico(case)
    case.currencies.require(CURRENCY, SHARED)
    catalogue = read_catalogue(case) if case.has(CATALOGUE) else None
    return prices_result(case.prices(), system_of(case), describe_source(case), catalogue=catalogue)


def prices_result(
    panel: PricePanel, system: str, opening: str, warnings: Sequence[str] = (), catalogue: pd.DataFrame | None = None
) -> PricesResult:
    if (prices := panel.to_table()).empty:
        message = tr(
            "it has no prices from {start} to {end}. Add those days, or change --start and --end.",
            start=panel.start,
            end=panel.end,
        )
        raise InputError(message, panel.file)
    gaps = find_gaps(panel)
    if system != DEFAULT_SYSTEM:
        prices["system"] = system  # which tells the next command what clock the hours follow
    lacking = [name for name in COMPONENTS if name not in prices or prices[name].isna().all()]
    summary = [
        opening,
        tr(
            "{system}, {start} to {end}: {hours} at {nodes}, {prices}.",
            system=system,
            start=panel.start,
            end=panel.end,
            hours=count(len(panel.hours), "hour"),
            nodes=count(len(panel.nodes), "node or zone", "nodes and zones"),
            prices=count(len(prices), "price"),
        ),
        *_describe_gaps(gaps),
        *([tr("They lack the components: {components}.", components=", ".join(lacking))] if lacking else []),
    ]
    return PricesResult(prices=prices, gaps=gaps, catalogue=catalogue, summary=tuple(summary), warnings=tuple(warnings))


def missing_prices(panel: PricePanel) -> Bools:
    """The hours and nodes that lack their price, or a component that others have."""
    blanks = (np.isnan(values) for values in panel.components.values())
    return np.logical_or.reduce([blank for blank in blanks if not blank.all()])


def find_gaps(panel: PricePanel) -> pd.DataFrame:
    missing = missing_prices(panel)
    incomplete = np.flatnonzero(missing.any(axis=0))
    edges = np.diff(missing[:, incomplete].T, axis=1, prepend=False, append=False)
    columns, rows = np.nonzero(edges)
    first, after = rows[::2], rows[1::2]
    dates, hours = panel.hours["date"].to_numpy(), panel.hours["hour"].to_numpy()
    return pd.DataFrame(
        {
            "node": panel.nodes[incomplete[columns[::2]]],
            "start": dates[first],
            "start_hour": hours[first],
            "end": dates[after - 1],
            "end_hour": hours[after - 1],
            "hours": after - first,
        }
    )


def _describe_gaps(gaps: pd.DataFrame) -> list[str]:
    if gaps.empty:
        return [tr("No price is missing at these nodes in these hours.")]
    spans = gaps.groupby(["start", "start_hour", "end", "end_hour", "hours"]).node.agg(["first", "size"]).reset_index()
    spans = spans.iloc[np.argsort(-spans["hours"] * spans["size"], kind="stable")[:MAX_GAPS_SHOWN]]
    rows = [
        (
            tr("{names} and {number:,} more", names=span.first, number=span.size - 1) if span.size > 1 else span.first,
            tr("{date:%Y-%m-%d} hour {hour}", date=span.start, hour=span.start_hour),
            tr("{date:%Y-%m-%d} hour {hour}", date=span.end, hour=span.end_hour),
            f"{span.hours:,}",
        )
        for span in spans.itertuples()
    ]
    return [
        tr(
            "Missing: {prices} at {nodes}. The largest gaps:",
            prices=count(int(gaps["hours"].sum()), "price"),
            nodes=count(gaps["node"].nunique(), "node"),
        ),
        *aligned((tr("node"), tr("from"), tr("to"), tr("hours")), rows, text_columns=3),
    ]
