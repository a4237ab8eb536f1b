"""A year of wheeling services on the illustrative Mexican system. Every amount is invented, in MXN."""

from __future__ import annotations

import numpy as np
import pandas as pd

from experiments.systems.mexico import system_tables
from simulator.case import Case
from simulator.clock.calendar import days, month_span

YEAR = 2027
SETTINGS = {
    "tariff.min_demand_factor": 0.55,
    "tariff.network_cost_per_month": 900_000_000,
    "tariff.generation_cost_per_mw_month": 160_000,
    "tariff.minimum_charge_per_mwh": 35,
    "tariff.administration_per_load_point": 4_500,
    "tariff.reserve_factor": 1.25,
    "tariff.discount_rate": 0.12,
}
COST_PER_MW_KM = {400: 9_000, 230: 16_000}
LOSS_COST_PER_MW_MONTH = {400: 45_000, 230: 60_000}
ENERGY_COST_PER_MWH = {"base": 720, "intermedio": 1_050, "punta": 1_650}
PERIOD_HOURS = {"base": (6, 8, 19), "intermedio": (14, 14, 5), "punta": (4, 2, 0)}  # weekday, Saturday, Sunday
MONTHLY_INFLATION = 0.0033

# service, holder, day of signing, load factor, whether the holder supplies the losses
AGREEMENTS = (
    ("ISTMO", "Eolica Istmo", "01-15", 0.42, False),
    ("SONORA", "Solar Noroeste", "03-02", 0.27, True),
    ("CARIBE", "Cogeneracion Caribe", "05-11", 0.80, False),  # against the flow into the peninsula
    ("NORESTE", "Industria Calificada", "07-20", 0.85, False),
    ("BAJIO", "Comercial Bajio", "09-08", 0.60, False),  # with loads below 69 kV
)
POINTS = (
    ("ISTMO", "injection", "IXTEPEC", 120, "", None, ""),
    ("ISTMO", "load", "CENTRAL", 80, "", None, ""),
    ("ISTMO", "load", "PUEBLA", 40, "", None, ""),
    ("SONORA", "injection", "HERMOSILLO", 60, "", None, ""),
    ("SONORA", "load", "GUADALAJARA", 60, "", None, ""),
    ("CARIBE", "injection", "CANCUN", 30, "", None, ""),
    ("CARIBE", "load", "TABASCO", 30, "", None, ""),
    ("NORESTE", "injection", "REYNOSA", 90, "", None, ""),
    ("NORESTE", "injection", "RIO ESCONDIDO", 60, "", None, ""),
    ("NORESTE", "load", "MONTERREY", 100, "", None, ""),
    ("NORESTE", "load", "SALTILLO", 50, "", None, ""),
    ("BAJIO", "injection", "TAMAZUNCHALE", 25.5, "", None, ""),
    ("BAJIO", "load", "QUERETARO", 20, "planta", None, ""),
    ("BAJIO", "load", "QUERETARO", 4, "centro de distribucion", 34.5, "Queretaro"),
    ("BAJIO", "load", "QUERETARO", 0.8, "tienda norte", 13.8, "Queretaro"),
    ("BAJIO", "load", "QUERETARO", 0.7, "tienda sur", 13.8, "Queretaro"),
)
PATH = {
    "element": ["transformador 115/34.5", "circuito troncal", "ramal"],
    "kind": ["transformer", "line", "line"],
    "capacity_mw": [30, 18, 8],
    "replacement_value": [42_000_000, 9_500_000, 1_800_000],
    "life_years": [30, 25, 25],
    "length_km": [None, 7.5, 2.0],
    "loss_mw": [0.02, 0.045, 0.008],
    "load_factor": [0.65, None, None],
}
ZONE = {
    "zone": "Queretaro",
    "max_demand_mw": 950,
    "cost_per_year": 1_400_000_000,
    "substation_upkeep_per_year": 85_000_000,
    "substation_mva": 1_500,
    "line_upkeep_per_year": 310_000_000,
    "medium_voltage_share": 0.6,
    "line_km": 7_200,
}


def wheeling_case() -> Case:
    system = system_tables(YEAR)
    nodes, branches, services = system["nodes"], system["branches"], _services()
    situations = pd.DataFrame(
        [
            ("NORESTE", "Reynosa in maintenance", "injection", "REYNOSA", 0),
            ("NORESTE", "Saltillo shut", "load", "SALTILLO", 0),
        ],
        columns=["service", "situation", "role", "point", "mw"],
    )
    tables = {"nodes": nodes, "branches": branches, "services": services, "situations": situations}
    tables |= {"billing": _billing(services), **cost_tables(nodes, branches), **_distribution_tables()}
    return Case(settings=SETTINGS, **tables)


def cost_tables(nodes: pd.DataFrame, branches: pd.DataFrame, year: int = YEAR) -> dict[str, pd.DataFrame]:
    """With `SETTINGS`, all that a service at 69 kV or more needs on the Mexican system, but its points and meters."""
    by_node = nodes.set_index("node")
    lower_kv = np.minimum(*(branches[end].map(by_node["kv"]) for end in ("from_node", "to_node")))
    levels = [(kv, area, cost) for kv, cost in LOSS_COST_PER_MW_MONTH.items() for area in sorted(set(nodes["area"]))]
    periods = [
        (month, period, sum(hours[max(day.weekday() - 4, 0)] for day in days(*month_span(month))), cost)
        for month, season in zip(_months(year), _summer(0.12), strict=True)
        for period, hours in PERIOD_HOURS.items()
        for cost in [round(season * ENERGY_COST_PER_MWH[period])]
    ]
    return {
        "element_costs": branches[["branch"]].assign(
            cost_per_mw_km=lower_kv.map(COST_PER_MW_KM), region=branches["from_node"].map(by_node["area"])
        ),
        "loss_costs": pd.DataFrame(levels, columns=["kv", "region", "cost_per_mw_month"]),
        "energy_costs": pd.DataFrame(periods, columns=["month", "period", "hours", "cost_per_mwh"]),
    }


def _services() -> pd.DataFrame:
    points = pd.DataFrame(POINTS, columns=["service", "role", "node", "mw", "point", "kv", "zone"])
    rows = [(service, holder, f"{YEAR - 1}-{day}", own) for service, holder, day, _, own in AGREEMENTS]
    return points.merge(pd.DataFrame(rows, columns=["service", "holder", "signed", "self_supplied_losses"]))


def _billing(services: pd.DataFrame) -> pd.DataFrame:
    factors = {service: factor for service, _, _, factor, _ in AGREEMENTS}
    rows = [
        (
            load.service,
            month,
            load.point or load.node,
            24 * month_span(month)[1].day * load.mw * factors[load.service] * season,
        )
        for load in services[services["role"] == "load"].itertuples()
        for month, season in zip(_months(YEAR), _summer(-0.3 if load.service == "ISTMO" else 0.1), strict=True)
    ]
    return pd.DataFrame(rows, columns=["service", "month", "point", "energy_mwh"]).round(1)


def _distribution_tables() -> dict[str, pd.DataFrame]:
    months = pd.DataFrame({"zone": ZONE["zone"], "month": _months(YEAR)})
    index = 100 * (1 + MONTHLY_INFLATION) ** np.arange(24)
    return {
        "paths": pd.DataFrame({"service": "BAJIO", "point": "centro de distribucion"} | PATH),
        "zones": pd.DataFrame([ZONE]),
        "zone_losses": months.assign(losses_mwh=(31_000 * _summer(0.1)).round()),
        "zone_prices": months.assign(price_per_mwh=(2_300 * _summer(0.05)).round()),
        "inflation": pd.DataFrame({"month": _months(YEAR - 1) + _months(YEAR), "price_index": index.round(2)}),
    }


def _months(year: int) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def _summer(swing: float) -> np.ndarray:
    """By month: 1 + `swing` in July, 1 - `swing` in January."""
    return 1 - swing * np.cos(2 * np.pi * np.arange(12) / 12)
