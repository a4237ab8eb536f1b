"""What a market tells the comparison of statements."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from simulator.report.text import Text

LINE = ["date", "account", "charge", "right"]  # what names a line. A line for all of an account's rights has right ""
TOLERANCE_CENTS = 1


@dataclass(frozen=True)
class Terms:
    """The form of one market's statements."""

    title: Text  # of the report
    currency: str
    is_monthly: bool  # a line covers a month, and is dated its last day settled
    has_blocks: bool
    vat_rate: float | None
    own_accounts: tuple[str, ...]  # the market's, whose lines are the other side of the participants'
    right_charges: tuple[str, ...]  # those that the rows of `HourlyRights` may have
    charge_names: Mapping[str, tuple[str, ...]]  # other names of each charge
    mistaken_prices: Mapping[str, str]  # by the name of the cause, a component that is not the one to settle on

    def line_dates(self, dates: pd.Series, last_day: pd.Timestamp) -> pd.Series:
        """The date of the line that covers each day. `last_day` is the last one settled."""
        if not self.is_monthly:
            return dates
        ends = dates + pd.offsets.MonthEnd(0)
        return ends.mask(ends == last_day + pd.offsets.MonthEnd(0), last_day)
