"""Offers and demand. Peaks and capacities follow the EOR's operational plan for 2026-2027; the rest is made up."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.clock.calendar import month_span

COUNTRIES = ("GT", "SV", "HN", "NI", "CR", "PA")
PEAK_MW = (2093, 1280, 2065, 927, 2009, 2072)
LOAD_SHARES = {
    "GT-Guatemala": 0.85,
    "GT-Panaluya": 0.15,
    "SV-Nejapa": 1.0,
    "HN-El Cajón": 0.55,
    "HN-Tegucigalpa": 0.45,
    "NI-Managua": 1.0,
    "CR-San José": 1.0,
    "PA-Panamá": 1.0,
}
DEMAND_BY_BLOCK = (0.62, 0.70, 0.90, 0.94, 1.0, 0.80)
DEMAND_BY_MONTH = (0.94, 0.96, 0.99, 1.0, 1.0, 0.97, 0.96, 0.96, 0.95, 0.94, 0.94, 0.94)
WEEKEND = 0.88
WETNESS = (0.35, 0.2, 0.08, 0.0, 0.05, 0.45, 0.65, 0.75, 0.92, 1.0, 0.85, 0.55)  # 0 in the driest month

# Each country's node and installed MW.
HYDRO = {
    "GT-Chixoy": 1517,
    "SV-15 de Septiembre": 623,
    "HN-El Cajón": 922,
    "NI-Managua": 225,
    "CR-Cañas": 1314,
    "CR-Cahuita": 700,
    "PA-Veladero": 1778,
}
GEOTHERMAL_AND_BIOMASS = {
    "GT-La Vega II": 616,
    "SV-Ahuachapán": 389,
    "HN-La Entrada": 269,
    "NI-León I": 296,
    "CR-Liberia": 243,
    "PA-Veladero": 40,
}
WIND_AND_SOLAR = {
    "GT-Moyuta": 418,
    "SV-Nejapa": 320,
    "HN-Agua Caliente": 755,
    "NI-Amayo": 259,
    "CR-Liberia": 457,
    "PA-Panamá": 1164,
}
COAL_AND_GAS = {"GT-La Vega II": 1002, "SV-Ahuachapán": 379, "HN-El Cajón": 105, "PA-Panamá": 1276}
OIL = {
    "GT-Guatemala": 648,
    "SV-Nejapa": 709,
    "HN-Agua Caliente": 1139,
    "NI-Sandino": 606,
    "CR-San José": 490,
    "PA-Panamá": 703,
}
WIND_AND_SOLAR_BY_BLOCK = (0.15, 0.25, 0.55, 0.55, 0.2, 0.15)
COAL_AND_GAS_PRICES = {"GT": (58, 78, 98), "SV": (76, 84, 92), "HN": (80, 84, 88), "PA": (56, 68, 80)}
OIL_PRICES = (102, 108, 115, 124, 140)
HYDRO_OUTPUT = {  # the share of capacity that runs in the driest month and in the wettest
    "GT": (0.3, 0.8),
    "SV": (0.25, 0.8),
    "HN": (0.62, 0.75),
    "NI": (0.3, 0.8),
    "CR": (0.66, 0.95),
    "PA": (0.32, 0.48),
}
WATER_VALUES = ((5, 5), (70, 14), (104, 24))  # of each third of that output, in the driest month and in the wettest


def offers(year: int) -> pd.DataFrame:
    steps = [
        *(_step("geothermal and biomass", node, 0.75 * mw, 12) for node, mw in GEOTHERMAL_AND_BIOMASS.items()),
        *(_step("oil", node, mw / len(OIL_PRICES), price) for node, mw in OIL.items() for price in OIL_PRICES),
    ]
    for node, mw in COAL_AND_GAS.items():
        steps += [_step("coal and gas", node, 0.9 * mw / 3, price) for price in COAL_AND_GAS_PRICES[node[:2]]]
    for node, mw in WIND_AND_SOLAR.items():
        shares = enumerate(WIND_AND_SOLAR_BY_BLOCK, 1)
        steps += [_step("wind and solar", node, share * mw, 1) | {"block": block} for block, share in shares]
    for month, wetness in enumerate(WETNESS, 1):
        start, end = map(pd.Timestamp, month_span(f"{year}-{month:02}"))
        for node, mw in HYDRO.items():
            third = mw * between(HYDRO_OUTPUT[node[:2]], wetness) / 3
            prices = (between(values, wetness) for values in WATER_VALUES)
            steps += [_step("hydro", node, third, price) | {"start": start, "end": end} for price in prices]
    return pd.DataFrame(steps).astype({"block": "Int64"})


def demand(year: int) -> pd.DataFrame:
    hours = pd.date_range(f"{year}-01-01", f"{year}-12-31 23:00", freq="h")
    level = np.take(DEMAND_BY_BLOCK, hours.hour // 4) * np.take(DEMAND_BY_MONTH, hours.month - 1)
    level *= np.where(hours.dayofweek > 4, WEEKEND, 1.0)
    peaks = [PEAK_MW[COUNTRIES.index(node[:2])] * share for node, share in LOAD_SHARES.items()]
    return pd.DataFrame(
        {
            "date": np.repeat(hours.normalize(), len(peaks)),
            "hour": np.repeat(hours.hour + 1, len(peaks)),
            "node": np.tile(list(LOAD_SHARES), len(hours)),
            "mw": np.outer(level, peaks).ravel().round(1),
            "participant": np.tile([f"{node[:2]} distributor" for node in LOAD_SHARES], len(hours)),
        }
    )


def between(dry_and_wet: tuple[float, float], wetness: float) -> float:
    return float(np.interp(wetness, (0, 1), dry_and_wet))


def _step(technology: str, node: str, mw: float, price: float) -> dict[str, object]:
    return {
        "unit": f"{node} {technology}",
        "node": node,
        "mw": round(mw, 1),
        "price": round(price, 2),
        "participant": f"{node[:2]} generator",
    }
