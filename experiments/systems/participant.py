"""A supplier's positions and rights as Spanish Excel saves them, and a year of invented prices laid out as CENACE's."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.case import Case
from simulator.clock.calendar import Calendar
from simulator.report.text import month_name

YEAR = 2025
POSITIONS = """\
Posición;Origen;Destino;MW;Bloque
Planta a fábrica;MONTERREY;QUERETARO;12,5;
Hotel en la noche;MONTERREY;CANCUN;4;6
"""
RIGHTS = """\
Derecho;Titular;Origen;Destino;MW;Inicio;Fin;Bloque;Tipo;Precio
L-1;Compañía Ejemplo;MONTERREY;QUERETARO;10;01/01/2025;31/12/2026;;legado;
S-25;Compañía Ejemplo;MONTERREY;CANCUN;4;01/01/2025;31/12/2025;6;subasta;410,50
S-26;Compañía Ejemplo;MONTERREY;CANCUN;4;01/01/2026;31/12/2026;6;subasta;395,25
"""
# zone: losses as a share of the energy component, and congestion in MXN/MWh at an average strain
ZONES = {"CANCUN": (0.12, 250), "MONTERREY": (-0.04, -70), "QUERETARO": (0.03, 25)}
HEADINGS = {
    "date": "Fecha",
    "hour": "Hora",
    "node": "Zona de Carga",
    "price": "Precio Zonal ($/MWh)",
    "energy": "Componente energia ($/MWh)",
    "losses": "Componente perdidas ($/MWh)",
    "congestion": "Componente Congestion ($/MWh)",
}


def participant_case() -> Case:
    positions, rights = (pd.read_csv(io.StringIO(text), sep=";", decimal=",") for text in (POSITIONS, RIGHTS))
    return Case(positions=positions, rights=rights, prices=_prices())


def participant_files() -> dict[str, Callable[[Path], None]]:
    texts = {"positions.csv": POSITIONS, "rights.csv": RIGHTS}
    prices = _prices()
    for number, own in prices.groupby(prices["date"].dt.month):
        month = month_name(number, "es").capitalize()
        titles = ["Precios de Energia en Nodos Distribuidos del MDA", "Sistema Interconectado Nacional"]
        titles += [f"Mes de {month} de {YEAR}", "Nota: precios inventados, solo ilustrativos"]
        rows = own[list(HEADINGS)].rename(columns=HEADINGS).to_csv(index=False, lineterminator="\n")
        texts[f"prices/Ilustrativo PreciosNodosDistrib SIN MDA {YEAR}-{number:02}.csv"] = "\n".join([*titles, rows])
    return {name: partial(_write, text) for name, text in texts.items()}


def _write(text: str, path: Path) -> None:
    path.write_text(text, encoding="cp1252", newline="\r\n")


def _prices() -> pd.DataFrame:
    """Congestion comes in spells of some days, and is strongest on summer evenings."""
    hours, rng = Calendar().hours(dt.date(YEAR, 1, 1), dt.date(YEAR, 12, 31)), np.random.default_rng(YEAR)
    day = hours["date"].dt.dayofyear.to_numpy() - 1
    shape = (1 - 0.3 * np.cos(2 * np.pi * day / 365)) * (0.7 + 0.1 * hours["block"].to_numpy())
    spells = np.convolve(rng.normal(0, 0.35, day[-1] + 4), np.ones(4), "valid")[day]
    energy = (900 * shape * rng.lognormal(0, 0.15, day[-1] + 1)[day]).round(2)
    table = pd.concat(
        hours.assign(
            node=zone,
            energy=energy,
            losses=(share * energy).round(2),
            congestion=(usual * shape * np.exp(spells - 0.25) * rng.lognormal(0, 0.2, len(day))).round(2),
        )
        for zone, (share, usual) in ZONES.items()
    )
    table["price"] = (table["energy"] + table["losses"] + table["congestion"]).round(2)
    return table[list(HEADINGS)].sort_values(["date", "node", "hour"], ignore_index=True)
