"""The energy that is moved, and what that costs at nodal prices."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from experiments.studies.market import NOWHERE, Valuer
from experiments.studies.portfolio import Portfolio
from experiments.studies.profiles.volumes import NO_PROFILE, held_hours
from simulator.base.arrays import Bools, Floats
from simulator.base.errors import Findings
from simulator.base.language import tr
from simulator.prices.panel import PricePanel


@dataclass(frozen=True, eq=False)
class Transaction:
    """Arrays are days by positions. The positions' own `right_price` is for a right of the market's rule."""

    portfolio: Portfolio
    market: Valuer
    mwh: Floats
    price_difference: Floats

    @classmethod
    def of(cls, portfolio: Portfolio, panel: PricePanel) -> tuple[Transaction, list[str]]:
        """The transaction, and a note of each substitute node."""
        portfolio = portfolio.in_hours(panel.hours)
        positions = portfolio.positions
        if portfolio.volumes is not None:
            portfolio.volumes.refuse_gaps()
        market, notes = portfolio.market(panel)
        mwh = market.position_mwh(positions)
        with Findings() as findings:
            message = tr(
                "it has no hour within the prices, {start} to {end}. Change its dates.",
                start=panel.start,
                end=panel.end,
            )
            findings.rows(positions, ~market.hours(positions).any(axis=0), "start", message)
            findings.raise_any()
            message = tr("its profile moves no energy from its source to its sink. Correct it, or swap the two.")
            findings.rows(positions, mwh.sum(axis=0) <= 0, "position", message)
        return cls(portfolio, market, mwh, 0.0 - market.positions(positions)), notes

    @property
    def positions(self) -> pd.DataFrame:
        return self.portfolio.positions

    def days_held(self) -> Bools:
        return self.market.hours(self.positions) > 0

    def hourly_mw(self) -> Floats:
        """Hours by positions."""
        mw = held_hours(self.positions, self.market.panel.hours) * self.positions["mw"].to_numpy()
        if (volumes := self.portfolio.volumes) is None:
            return mw
        column = self.positions["profile"].to_numpy()
        return np.where(column != NO_PROFILE, volumes.mw[:, column], mw)


def check_ends(positions: pd.DataFrame) -> None:
    with Findings() as findings:
        for end in ("source", "sink"):
            findings.rows(positions, positions[end] == NOWHERE, end, tr("it is blank. A transaction needs both ends."))
        findings.raise_any()
        is_loop = positions["source"] == positions["sink"]
        findings.rows(positions, is_loop, "sink", tr("it is the source too. Change one."))
