"""Everything that the bills need, validated. This solves no flow."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from simulator.base.errors import gather
from simulator.case import Case
from tariffs.agreements import Agreements, read_agreements
from tariffs.distribution import distribution_costs
from tariffs.metering import read_months
from tariffs.settings import TariffSettings, required
from tariffs.system import System, read_system


@dataclass(frozen=True, eq=False)
class Inputs:
    settings: TariffSettings
    agreements: Agreements
    system: System | None  # None where every service stays below 69 kV
    months: pd.DataFrame
    distribution: pd.DataFrame | None
    administration_per_load_point: float


def read_inputs(case: Case) -> Inputs:
    settings, agreements = case.settings(TariffSettings), read_agreements(case)

    def metered() -> tuple[pd.DataFrame, pd.DataFrame | None]:
        months = read_months(case, agreements)
        return months, distribution_costs(case, agreements, months)

    system, (months, distribution), (administration,) = gather(
        lambda: read_system(case, agreements) if agreements.services["transmission"].any() else None,
        metered,
        lambda: required(settings, "administration_per_load_point"),
    )
    return Inputs(settings, agreements, system, months, distribution, administration)
