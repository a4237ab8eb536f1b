"""A supplier's tables as Spanish Excel saves them, and a year of invented prices laid out as CENACE's."""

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
Parque solar;HERMOSILLO;QUERETARO;20;
"""
RIGHTS = """\
Derecho;Titular;Origen;Destino;MW;Inicio;Fin;Bloque;Tipo;Precio
L-1;Compañía Ejemplo;MONTERREY;QUERETARO;10;01/01/2025;31/12/2026;;legado;
S-25;Compañía Ejemplo;MONTERREY;CANCUN;4;01/01/2025;31/12/2025;6;subasta;410,50
S-26;Compañía Ejemplo;MONTERREY;CANCUN;4;01/01/2026;31/12/2026;6;subasta;395,25
"""
# zone: losses as a share of the energy component, and congestion in MXN/MWh at an average strain
ZONES = {"CANCUN": (0.12, 250), "MONTERREY": (-0.04, -70), "QUERETARO": (0.03, 25)}
SOLAR, SOLAR_ZONE, SOLAR_MW = "Parque solar", "HERMOSILLO", 20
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
    prices = _prices()
    profiles = _solar_output().assign(position=SOLAR)[["position", "date", "hour", "mw"]]
    return Case(positions=positions, profiles=profiles, rights=rights, statement=_statement(prices), prices=prices)


def participant_files() -> dict[str, Callable[[Path], None]]:
    texts = {"positions.csv": POSITIONS, "rights.csv": RIGHTS}
    prices = _prices()
    days = _solar_output().pivot(index="date", columns="hour", values="mw").add_prefix("H").rename_axis("Fecha")
    texts["profiles.csv"] = _as_excel_saves(days.reset_index().assign(Posición=SOLAR)[["Posición", "Fecha", *days]])
    texts["statement.csv"] = _as_excel_saves(_statement(prices).set_axis(["Fecha", "Importe"], axis=1))
    for number, own in prices.groupby(prices["date"].dt.month):
        month = month_name(number, "es").capitalize()
        titles = ["Precios de Energia en Nodos Distribuidos del MDA", "Sistema Interconectado Nacional"]
        titles += [f"Mes de {month} de {YEAR}", "Nota: precios inventados, solo ilustrativos"]
        rows = own[list(HEADINGS)].rename(columns=HEADINGS).to_csv(index=False, lineterminator="\n")
        texts[f"prices/Ilustrativo PreciosNodosDistrib SIN MDA {YEAR}-{number:02}.csv"] = "\n".join([*titles, rows])
    return {name: partial(_write, text) for name, text in texts.items()}


def _as_excel_saves(table: pd.DataFrame) -> str:
    return table.to_csv(sep=";", decimal=",", index=False, lineterminator="\n", date_format="%d/%m/%Y")


def _statement(prices: pd.DataFrame) -> pd.DataFrame:
    """What the two rights of the year earn each day, with three mistakes for `mexico reconcile` to find."""
    congestion = prices.pivot(index=["date", "hour"], columns="node", values="congestion")
    spreads = congestion.sub(congestion["MONTERREY"], axis=0)
    at_night = congestion.index.get_level_values("hour") > 20
    legacy, auctioned = (
        each.groupby("date").sum() for each in (10 * spreads["QUERETARO"], 4 * spreads["CANCUN"] * at_night)
    )
    amount = legacy + auctioned
    amount[f"{YEAR}-03-14"] = legacy[f"{YEAR}-03-14"]
    amount[f"{YEAR}-07-22"] *= 1.16
    return amount.drop(pd.Timestamp(YEAR, 10, 5)).round(2).rename("amount").reset_index()


def _solar_output() -> pd.DataFrame:
    """Longer days in summer, and some cloudy ones."""
    hours, rng = Calendar().hours(dt.date(YEAR, 1, 1), dt.date(YEAR, 12, 31)), np.random.default_rng([YEAR, 1])
    day = hours["date"].dt.dayofyear.to_numpy() - 1
    half_day = 6 - np.cos(2 * np.pi * (day + 10) / 365)
    sun = np.cos(np.pi / 2 * ((hours["hour"] - 13) / half_day).clip(-1, 1))
    return hours[["date", "hour"]].assign(mw=(SOLAR_MW * sun * rng.beta(5, 1.5, day[-1] + 1)[day]).round(2))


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
    # The line out of the solar zone fills when the sun shines. At other hours it has congestion of its own.
    sunny = _solar_output()["mw"] / SOLAR_MW
    congestion = (-300 * sunny * np.exp(spells - 0.25) + rng.normal(-20, 60, day[-1] + 1)[day] * (sunny == 0)).round(2)
    solar = hours.assign(node=SOLAR_ZONE, energy=energy, losses=(-0.05 * energy).round(2), congestion=congestion)
    table = pd.concat([table, solar])
    table["price"] = (table["energy"] + table["losses"] + table["congestion"]).round(2)
    return table[list(HEADINGS)].sort_values(["date", "node", "hour"], ignore_index=True)
