"""The tables of one auction or of several."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from simulator.case.result import Result
from simulator.optimize.residuals import largest


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AuctionResult(Result):
    """`rights` is the whole book after the auction. A positive payment is paid by the agent."""

    awards: pd.DataFrame
    rejections: pd.DataFrame
    node_prices: pd.DataFrame
    constraints: pd.DataFrame
    loadings: pd.DataFrame
    months: pd.DataFrame
    capacities: pd.DataFrame
    minimum_prices: pd.DataFrame
    rights: pd.DataFrame
    ivdt: pd.DataFrame


def combine(results: Sequence[AuctionResult]) -> AuctionResult:
    """Auctions in the order in which they cleared, with the book that the last one leaves."""
    tables = {name: stack(result.tables()[name] for result in results) for name in results[0].tables()}
    return AuctionResult(
        **(tables | {"rights": results[-1].rights}),
        summary=tuple(dict.fromkeys(line for result in results for line in result.summary)),
        warnings=tuple(dict.fromkeys(line for result in results for line in result.warnings)),
        residuals=largest(result.residuals for result in results),
    )


def stack(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    listed = list(tables)
    return pd.concat([table for table in listed if len(table)] or listed[:1], ignore_index=True)
