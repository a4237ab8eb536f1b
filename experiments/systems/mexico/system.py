"""The tables of the illustrative system: its network from the CSV files here, and a seeded year of its market."""

from __future__ import annotations

from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from experiments.systems.mexico import weather
from simulator.base.arrays import Floats

REFERENCE = "CENTRAL"
OHMS_PER_KM = {400: (0.026, 0.26), 230: (0.055, 0.42)}  # resistance and reactance of a circuit, partly compensated
DETOUR = 1.1  # of a line, over the distance between its ends
EMERGENCY_SHARE = 1.3
OUTAGES = (("CHI-RES", "03-08", "03-21"), ("TEM-PUE-2", "11-08", "11-17"))
HUBS = {
    "HUB NOROESTE": "Noroeste",
    "HUB NORESTE": "Noreste",
    "HUB OCCIDENTE": "Occidental",
    "HUB PENINSULA": "Peninsular",
}

WINDS = {"isthmus wind": (5, 15), "gulf wind": (130, 22)}  # the windiest day of the year and hour of the day
GAS_FIRED = ("combined cycle", "turbine")
STEPS = ((0.6, 0.95), (0.4, 1.2))  # a thermal unit's shares of its MW, and of its price
AVAILABLE = (0.86, 0.93, 0.95, 0.88)  # share of thermal MW by season: maintenance is done in the cool months
RIVER_FLOW = (0.12, 0.10, 0.42, 0.36)  # share of hydro MW that cannot be stored, by season
WATER_VALUE = (1.0, 1.35, 0.85, 0.7)  # of the rest, as a share of the unit's price
RIVER_PRICE = 40
LARGE_USERS = {"MONTERREY": 0.2, "SALTILLO": 0.3, "QUERETARO": 0.25, "PUEBLA": 0.15, "LAZARO CARDENAS": 0.5}
HOTELS = {"CANCUN": 0.35}


def system_tables(year: int = 2027, seed: int = 0) -> dict[str, pd.DataFrame]:
    """The tables of a case, by name. Prices are in MXN and every day has 24 hours. Each year has its own weather."""
    nodes, lines = _read("nodes").set_index("node"), _read("branches")
    days, rng = pd.date_range(f"{year}-01-01", f"{year}-12-31"), np.random.default_rng([year, seed])
    lost = lines["branch"][lines["contingency"].notna()]
    outages = [(branch, f"{year}-{start}", f"{year}-{end}") for branch, start, end in OUTAGES]
    return {
        "nodes": nodes.drop(columns="climate").assign(reference=nodes.index == REFERENCE).reset_index(),
        "branches": _branches(lines, nodes),
        "interfaces": _read("interfaces"),
        "interface_limits": _read("interface_limits"),
        "contingencies": pd.DataFrame({"contingency": "loss of " + lost, "branch": lost}).reset_index(drop=True),
        "outages": pd.DataFrame(outages, columns=["branch", "start", "end"]),
        "hubs": _hubs(nodes),
        "offers": _offers(rng, days, nodes),
        "demand": _demand(rng, days, nodes),
    }


def _read(name: str) -> pd.DataFrame:
    with (files(__package__) / f"{name}.csv").open("rb") as file:
        return pd.read_csv(file)


def _branches(lines: pd.DataFrame, nodes: pd.DataFrame) -> pd.DataFrame:
    (x1, y1), (x2, y2) = (
        nodes.loc[lines[end], ["longitude", "latitude"]].to_numpy().T for end in ("from_node", "to_node")
    )
    length_km = (DETOUR * 111.2 * np.hypot((x2 - x1) * np.cos(np.radians(y1 + y2) / 2), y2 - y1)).round()
    resistance, reactance = np.array([OHMS_PER_KM[kv] for kv in lines["kv"]]).T
    per_unit = length_km / lines["circuits"] * 100 / lines["kv"] ** 2
    return lines[["branch", "from_node", "to_node"]].assign(
        x_pu=(reactance * per_unit).round(5),
        r_pu=(resistance * per_unit).round(6),
        limit_mw=lines["limit_mw"],
        emergency_limit_mw=(EMERGENCY_SHARE * lines["limit_mw"]).round(),
        length_km=length_km,
        owner="Transportista " + lines["from_node"].map(nodes["area"]),
    )


def _hubs(nodes: pd.DataFrame) -> pd.DataFrame:
    loads = {hub: nodes["load_mw"][nodes["area"] == area] for hub, area in HUBS.items()}
    weights = pd.concat({hub: mw / mw.sum() for hub, mw in loads.items()}, names=["hub"])
    return weights.rename("weight").reset_index()


def _offers(rng: np.random.Generator, days: pd.DatetimeIndex, nodes: pd.DataFrame) -> pd.DataFrame:
    gas = np.exp(0.12 * weather.spells(rng, len(days), 0.93)) * (0.95 + 0.2 * weather.yearly_wave(days, 15) ** 2)
    parts = []
    for unit in _read("units").itertuples():
        if unit.technology == "solar":
            rows = _hourly(days, unit.mw * weather.solar_shape(rng, days, nodes["longitude"][unit.node]))
            rows = rows[rows["mw"] > 0].assign(price=unit.price)
        elif unit.technology in WINDS:
            rows = _hourly(days, unit.mw * weather.wind_shape(rng, days, *WINDS[unit.technology]))
            rows = rows.assign(price=unit.price)
        elif unit.technology == "hydro":
            rows = _hydro(unit)
        else:
            rows = _thermal(rng, days, unit, gas.ravel())
        name = f"{unit.node} {unit.technology.removeprefix('isthmus ').removeprefix('gulf ')}"
        parts.append(rows.assign(unit=name, participant=unit.participant, node=unit.node))
    offers = pd.concat(parts, ignore_index=True).astype({"season": "Int64", "hour": "Int64"})
    return offers[["unit", "participant", "node", "mw", "price", "season", "date", "hour"]].round({"mw": 1, "price": 2})


def _hydro(unit: Any) -> pd.DataFrame:
    rows = [
        (season, unit.mw * share, price)
        for season, (river, value) in enumerate(zip(RIVER_FLOW, WATER_VALUE, strict=True), 1)
        for share, price in ((river, RIVER_PRICE), (0.25, unit.price * value), (0.25, unit.price * value * 1.6))
    ]
    return pd.DataFrame(rows, columns=["season", "mw", "price"])


def _thermal(rng: np.random.Generator, days: pd.DatetimeIndex, unit: Any, gas: Floats) -> pd.DataFrame:
    """Gas units offer day by day, at that day's price of gas; the others season by season."""
    if unit.technology in GAS_FIRED:
        available = np.take(AVAILABLE, days.quarter - 1) + 0.02 * weather.spells(rng, len(days)).ravel()
        whole = pd.DataFrame({"date": days, "mw": unit.mw * available, "price": unit.price * gas})
    else:
        whole = pd.DataFrame({"season": [1, 2, 3, 4], "mw": unit.mw * np.array(AVAILABLE), "price": unit.price})
    return pd.concat([whole.assign(mw=whole["mw"] * mw, price=whole["price"] * price) for mw, price in STEPS])


def _demand(rng: np.random.Generator, days: pd.DatetimeIndex, nodes: pd.DataFrame) -> pd.DataFrame:
    shapes = {name: weather.demand_shape(rng, days, climate) for name, climate in weather.CLIMATES.items()}
    parts = []
    for node in nodes.itertuples():
        mw = node.load_mw * shapes[node.climate] * (1 + 0.01 * weather.spells(rng, len(days)))
        shares = {"Industria Calificada": LARGE_USERS.get(node.Index, 0), "Hoteles Caribe": HOTELS.get(node.Index, 0)}
        shares[f"Suministro {node.area}"] = 1 - sum(shares.values())
        parts += [
            _hourly(days, mw * share).assign(node=node.Index, participant=name)
            for name, share in shares.items()
            if share
        ]
    return pd.concat(parts, ignore_index=True)[["date", "hour", "node", "participant", "mw"]]


def _hourly(days: pd.DatetimeIndex, mw: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {"date": days.repeat(24), "hour": np.tile(np.arange(1, 25), len(days)), "mw": mw.ravel().round(1)}
    )
