"""The MER, as the studies see it. Its solvers load on first use."""

from __future__ import annotations

from typing import TYPE_CHECKING, cast

from experiments.studies.rules.auction import Auction
from experiments.studies.rules.rule import Rule
from markets.mer.module import MODULE
from simulator.case import Case
from simulator.plugins.module import Payout
from simulator.report.text import Text

if TYPE_CHECKING:
    from simulator.dispatch.inputs import Market
    from simulator.dispatch.outcome import Dispatch


class RegionalRule(Rule):
    has_one_currency = True

    @property
    def description(self) -> Text:
        return Text(
            "Rights settle by the MER's rule, on the whole price difference.",
            "Los derechos se liquidan con la regla del MER, sobre toda la diferencia de precios.",
        )

    @property
    def auction(self) -> Auction:
        from experiments.studies.rules.regional_auction import RegionalAuction

        return RegionalAuction()

    def day_ahead(self, case: Case) -> Market:
        from markets.mer.predispatch.transfers import read_regional_market

        return read_regional_market(case)

    def national_dispatch(self, market: Market) -> Dispatch | None:
        """The CVT is charged on total flows less national ones (D9.2.3(a)). One area alone is taken as the region."""
        from markets.mer.predispatch.national import dispatch_countries

        return dispatch_countries(market) if len({*market.network.nodes["area"]} - {""}) > 1 else None


REGIONAL = RegionalRule(MODULE.name, cast(Payout, MODULE.payout))
