"""The network: a few substations in each country, and twelve ties that are each split at the border."""

from __future__ import annotations

import numpy as np
import pandas as pd

OHMS_PER_UNIT = 230**2 / 100
RESISTANCE_OHM_PER_KM, REACTANCE_OHM_PER_KM = 0.07, 0.49
CIRCUIT_MW = 300.0
ROUTE_FACTOR = 1.2  # kilometres of line for each kilometre as the crow flies
REGIONAL_OWNER = "Regional line company"

PLACES = {  # longitude and latitude
    "GT-Chixoy": (-90.49, 15.28),
    "GT-Guatemala": (-90.50, 14.65),
    "GT-La Vega II": (-90.40, 14.22),
    "GT-Moyuta": (-90.10, 13.98),
    "GT-Panaluya": (-89.58, 15.04),
    "SV-Ahuachapán": (-89.82, 13.92),
    "SV-Nejapa": (-89.23, 13.81),
    "SV-15 de Septiembre": (-88.56, 13.62),
    "HN-La Entrada": (-88.73, 15.06),
    "HN-El Cajón": (-87.75, 15.03),
    "HN-Tegucigalpa": (-87.16, 14.08),
    "HN-Agua Caliente": (-87.28, 13.55),
    "HN-Nueva Nacaome": (-87.52, 13.45),
    "HN-Prados": (-87.05, 13.20),
    "NI-León I": (-86.80, 12.48),
    "NI-Sandino": (-86.75, 12.20),
    "NI-Managua": (-86.20, 12.08),
    "NI-La Virgen": (-85.75, 11.42),
    "NI-Amayo": (-85.72, 11.30),
    "CR-Liberia": (-85.44, 10.63),
    "CR-Cañas": (-85.09, 10.43),
    "CR-San José": (-84.08, 9.93),
    "CR-Cahuita": (-82.84, 9.73),
    "CR-Río Claro": (-83.06, 8.68),
    "PA-Changuinola": (-82.52, 9.43),
    "PA-Dominical": (-82.72, 8.75),
    "PA-Progreso": (-82.78, 8.42),
    "PA-Veladero": (-81.65, 8.23),
    "PA-Panamá": (-79.52, 9.03),
}
CORRIDORS = (  # within a country, with the number of circuits that each stands for
    ("GT-Chixoy", "GT-Guatemala", 5),
    ("GT-Chixoy", "GT-Panaluya", 2),
    ("GT-Guatemala", "GT-Panaluya", 1),
    ("GT-Guatemala", "GT-La Vega II", 6),
    ("GT-La Vega II", "GT-Moyuta", 1),
    ("SV-Ahuachapán", "SV-Nejapa", 4),
    ("SV-Nejapa", "SV-15 de Septiembre", 4),
    ("HN-La Entrada", "HN-El Cajón", 3),
    ("HN-El Cajón", "HN-Tegucigalpa", 4),
    ("HN-Tegucigalpa", "HN-Agua Caliente", 5),
    ("HN-Agua Caliente", "HN-Nueva Nacaome", 2),
    ("HN-Agua Caliente", "HN-Prados", 2),
    ("NI-León I", "NI-Sandino", 2),
    ("NI-Sandino", "NI-Managua", 4),
    ("NI-Managua", "NI-La Virgen", 1),
    ("NI-La Virgen", "NI-Amayo", 2),
    ("CR-Liberia", "CR-Cañas", 3),
    ("CR-Cañas", "CR-San José", 7),
    ("CR-San José", "CR-Cahuita", 3),
    ("CR-San José", "CR-Río Claro", 2),
    ("PA-Changuinola", "PA-Veladero", 2),
    ("PA-Dominical", "PA-Veladero", 2),
    ("PA-Progreso", "PA-Veladero", 2),
    ("PA-Veladero", "PA-Panamá", 9),
)
TIES = (  # from north to south, with the share of the length in the first country, and whether it is part of SIEPAC
    ("GT-La Vega II", "SV-Ahuachapán", 0.8, True),
    ("GT-Moyuta", "SV-Ahuachapán", 0.6, False),
    ("GT-Panaluya", "HN-La Entrada", 73 / 129, True),
    ("SV-15 de Septiembre", "HN-Agua Caliente", 0.62, True),
    ("SV-15 de Septiembre", "HN-Nueva Nacaome", 0.75, False),
    ("HN-Agua Caliente", "NI-Sandino", 0.4, True),
    ("HN-Prados", "NI-León I", 0.3, False),
    ("NI-La Virgen", "CR-Cañas", 0.2, True),
    ("NI-Amayo", "CR-Liberia", 0.15, False),
    ("CR-Río Claro", "PA-Dominical", 0.6, True),
    ("CR-Río Claro", "PA-Progreso", 0.7, False),
    ("CR-Cahuita", "PA-Changuinola", 0.7, False),
)
KNOWN_KM = {("GT-La Vega II", "SV-Ahuachapán"): 90.0, ("GT-Panaluya", "HN-La Entrada"): 129.0}
TRANSFERS_MW = {  # southward and northward
    "GT-SV": (300, 175),
    "GT-HN": (200, 150),
    "SV-HN": (220, 150),
    "HN-NI": (200, 140),
    "NI-CR": (220, 175),
    "CR-PA": (200, 120),
}


def network_tables(year: int) -> dict[str, pd.DataFrame]:
    nodes = [(name, name[:2], *place) for name, place in PLACES.items()]
    branches = [
        _branch(f"{one} to {other[3:]}", one, other, _km(one, other), circuits, f"{one[:2]} transmission")
        for one, other, circuits in CORRIDORS
    ]
    members = []
    for north, south, share, siepac in TIES:
        tie, km = f"{north[3:]}-{south[3:]}", _km(north, south)
        border, place = f"Border {tie}", np.average([PLACES[north], PLACES[south]], 0, [1 - share, share])
        nodes.append((border, north[:2], place[0].round(3), place[1].round(3)))
        for area, ends, part in ((north[:2], (north, border), share), (south[:2], (border, south), 1 - share)):
            owner = REGIONAL_OWNER if siepac else f"{area} transmission"
            branches.append(_branch(f"{tie} in {area}", *ends, km * part, 1, owner) | {"tie": tie})
        members.append((f"{north[:2]}-{south[:2]}", f"{tie} in {north[:2]}", 1.0))
    outage = {"start": pd.Timestamp(year, 8, 9), "end": pd.Timestamp(year, 8, 15)}
    places = pd.DataFrame(nodes, columns=["node", "area", "longitude", "latitude"])
    return {
        "nodes": places.assign(kv=230.0, reference=places["node"] == "NI-Managua"),
        "branches": pd.DataFrame(branches),
        "interfaces": pd.DataFrame(members, columns=["interface", "branch", "coefficient"]),
        "interface_limits": pd.DataFrame(
            [(name, *limits) for name, limits in TRANSFERS_MW.items()],
            columns=["interface", "limit_mw", "reverse_limit_mw"],
        ),
        "outages": pd.DataFrame([{"branch": "Prados-León I in NI"} | outage]),
    }


def _branch(name: str, from_node: str, to_node: str, km: float, circuits: int, owner: str) -> dict[str, object]:
    return {
        "branch": name,
        "from_node": from_node,
        "to_node": to_node,
        "x_pu": round(REACTANCE_OHM_PER_KM * km / circuits / OHMS_PER_UNIT, 6),
        "r_pu": round(RESISTANCE_OHM_PER_KM * km / circuits / OHMS_PER_UNIT, 6),
        "limit_mw": CIRCUIT_MW * circuits,
        "owner": owner,
        "length_km": round(km, 1),
        "tie": "",
    }


def _km(one: str, other: str) -> float:
    east, north = np.subtract(PLACES[one], PLACES[other])
    straight = 111.2 * np.hypot(east * np.cos(np.radians(PLACES[one][1])), north)
    return KNOWN_KM.get((one, other), ROUTE_FACTOR * float(straight))
