"""From flows, meters and costs to the monthly bill (3.22 to 3.33, section 6), and from the bill to the ledger."""

from __future__ import annotations

import pandas as pd

from simulator.clock.calendar import month_span
from simulator.ledger.book import Journal
from simulator.ledger.money import to_cents
from tariffs import formulas
from tariffs.agreements import SUPPLIER
from tariffs.distribution import DISPERSED, POINT_TO_POINT
from tariffs.system import Rates

KEY = ["service", "month"]
CFUR_PARTS = ["infrastructure", "loss_capacity_cost", "loss_generation_cost"]
DISTRIBUTION_PARTS = {"fixed": "distribution_fixed", "upkeep": "distribution_upkeep", "losses": "distribution_losses"}
PROCEDURES = {POINT_TO_POINT: "ctmp", DISPERSED: "ctmd"}


def with_fixed_cost(services: pd.DataFrame, rates: Rates) -> pd.DataFrame:
    """Adds CFUR and its parts (3.14, 3.20 to 3.22) to the terms of each impact."""
    generation = rates.generation_cost_per_mw_month * services["peak_loss_change_mw"]
    services = services.assign(
        infrastructure=rates.network_cost_per_month * services["use_share"],
        loss_generation_cost=generation.mask(services["self_supplied_losses"], 0.0),
    )
    return services.assign(cfur=services[CFUR_PARTS].sum(axis=1, skipna=False))


def with_transmission_charge(months: pd.DataFrame, rates: Rates) -> pd.DataFrame:
    """Adds CVUR (3.27, 3.29), CMIN (3.30), and the larger of CMIN and CFUR + CVUR (3.32, 6.5)."""
    cvur = formulas.variable_cost(months["load_factor"], months["energy_cost_per_mw"], months["peak_loss_change_mw"])
    cvur = cvur.mask(months["self_supplied_losses"] | ~months["transmission"], 0.0)
    cmin = rates.minimum_charge_per_mwh * months["transmission_energy_mwh"]
    applies = months["cfur"] + cvur < cmin
    return months.assign(
        cvur=cvur, cmin=cmin, minimum_applies=applies, transmission_charge=cmin.where(applies, months["cfur"] + cvur)
    )


def with_total(months: pd.DataFrame, distribution: pd.DataFrame | None, per_load_point: float) -> pd.DataFrame:
    """Adds the use of the network below 69 kV, administration once for each load point, and the total (6.2 to 6.4)."""
    bills = months.set_index(KEY).assign(**dict.fromkeys([*DISTRIBUTION_PARTS.values(), *PROCEDURES.values()], 0.0))
    if distribution is not None:
        costs = distribution.set_index(KEY)
        whole = costs[list(DISTRIBUTION_PARTS)].sum(axis=1, skipna=False)
        columns = {name: costs[part] for part, name in DISTRIBUTION_PARTS.items()}
        columns |= {name: whole[costs["procedure"] == procedure] for procedure, name in PROCEDURES.items()}
        for name, values in columns.items():
            bills[name] = values.groupby(KEY).sum().reindex(bills.index, fill_value=0.0)
    bills["administration"] = per_load_point * bills["load_points"].astype(float)
    bills["total"] = bills["transmission_charge"] + bills["ctmp"] + bills["ctmd"] + bills["administration"]
    bills["total_per_mwh"] = bills["total"] / bills["energy_mwh"].where(bills["energy_mwh"] > 0)
    return bills.reset_index()


def post_month(journal: Journal, month: str, bills: pd.DataFrame) -> None:
    """Charge each holder on the month's last day (6.1). CMIN takes the place of CFUR and CVUR (6.5)."""
    minimum = bills["minimum_applies"]
    billed = {"cfur": ~minimum, "cvur": ~minimum, "cmin": minimum, "ctmp": True, "ctmd": True, "administration": True}
    for charge, applies in billed.items():
        owed = bills[(bills[charge] != 0) & applies].groupby("holder")[charge].sum()
        journal.post(month_span(month)[1], charge, owed.index.tolist(), -to_cents(owed), against=SUPPLIER)
