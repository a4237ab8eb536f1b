"""The `prices` table. This file imports no numeric library, because `porteo --help` loads it."""

from dataclasses import replace

from simulator.schemas.table import DATE, HOUR, NODE, Column, Kind, Schema


def _of_a_price(*endings: str) -> tuple[str, ...]:
    """Headers such as `pml_per`, which is the loss component in CENACE's web service and not a price per unit."""
    return tuple(f"{price} {ending}" for price in ("pml", "pz", "lmp") for ending in endings)


PRICES = Schema(
    "prices",
    "Day-ahead prices per MWh, a row for each hour and node. A folder of such files is read as one table.",
    (
        DATE,
        HOUR,
        replace(NODE, doc="A node or load zone.", aliases=(*NODE.aliases, "zone", "zona", "zona de carga", "clv nodo")),
        Column(
            "price",
            Kind.NUMBER,
            "The locational marginal price.",
            aliases=(
                "lmp",
                "precio",
                "pml",
                "precio marginal local",
                "precio zonal",
                "precio nodal",
                "pz",
                "lbmp",
                *_of_a_price("total"),
            ),
        ),
        Column(
            "energy",
            Kind.NUMBER,
            "Its energy component.",
            required=False,
            aliases=(
                "energia",
                "componente de energia",
                "componente_energia",
                "energy component",
                *_of_a_price("ene", "energia"),
            ),
        ),
        Column(
            "losses",
            Kind.NUMBER,
            "Its marginal-loss component.",
            required=False,
            aliases=(
                "loss",
                "perdidas",
                "perdida",
                "componente de perdidas",
                "componente_perdidas",
                "componente de perdida",
                "loss component",
                "precio per",
                *_of_a_price("per", "perdidas"),
            ),
        ),
        Column(
            "congestion",
            Kind.NUMBER,
            "Its congestion component.",
            required=False,
            aliases=(
                "componente de congestion",
                "componente_congestion",
                "congestion component",
                *_of_a_price("cng", "congestion"),
            ),
        ),
    ),
    ignored=("system", "sistema", "location type", "location id", "location short name"),
)
