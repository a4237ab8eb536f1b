"""What a study can ask of a market. A plug-in needs only its `Payout`; the rest has a default."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from experiments.studies.rules.auction import Auction
from simulator.base.arrays import Floats
from simulator.base.errors import InputError
from simulator.base.language import tr
from simulator.case import Case
from simulator.plugins.module import Payout, load
from simulator.report.text import Text

if TYPE_CHECKING:
    from markets.mexico.settlement.cash_calendar import CashCalendar
    from simulator.dispatch.inputs import Market
    from simulator.dispatch.outcome import Dispatch

_EARNED = {
    "price": Text("the whole price difference", "toda la diferencia de precios"),
    "congestion": Text("the congestion component", "el componente de congestión"),
    "losses": Text("the loss component", "el componente de pérdidas"),
}


@dataclass(frozen=True)
class Rule:
    name: str  # that of the module
    payout: Payout
    has_one_currency: ClassVar[bool] = False  # otherwise the headers of the prices may state another
    allocates: ClassVar[bool] = False  # whether a case may hold rights that are in no table

    @property
    def description(self) -> Text:
        return Text(
            "Rights settle by the rule of {name}, on {what}.",
            "Los derechos se liquidan con la regla de {name}, sobre {what}.",
            name=self.name,
            what=_EARNED[self.payout.component],
        )

    @property
    def auction(self) -> Auction | None:
        return None

    @property
    def is_linear(self) -> bool:
        return self.payout.per_mwh is None

    def linear(self) -> Rule:
        """The rule that pays the plain difference of the same component."""
        return replace(self, payout=replace(self.payout, per_mwh=None))

    def per_mwh(self, difference: Floats) -> Floats:
        """What one MWh earns, from the sink's price less the source's. It is NaN where that is."""
        if self.payout.per_mwh is None:
            return difference
        earned = np.asarray(load(self.payout.per_mwh)(np.nan_to_num(difference)), dtype=float)
        if earned.shape != difference.shape or not np.isfinite(earned).all():
            message = tr(
                "the payout rule of {name} must return a finite number for each one it is given.", name=self.name
            )
            raise InputError(message)
        return np.where(np.isnan(difference), np.nan, earned)

    def cash_calendar(self, case: Case, days: pd.DatetimeIndex) -> CashCalendar | None:
        """When the daily payments of rights move, in a market that settles them day by day."""
        return None

    def day_ahead(self, case: Case) -> Market:
        """The offers and demand, on the network as this market dispatches it."""
        from simulator.dispatch.inputs import read_market

        return read_market(case)

    def national_dispatch(self, market: Market) -> Dispatch | None:
        """The trade that pays no rent to the rights, in a market that has any."""
        return None
