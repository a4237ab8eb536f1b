"""The `prices` table. This file imports no numeric library, because `porteo --help` loads it."""

from dataclasses import replace

from simulator.tables.schema import DATE, HOUR, NODE, Column, Kind, Schema

PRICES = Schema(
    "prices",
    "Day-ahead prices per MWh, a row for each hour and node. A folder of such files is read as one table.",
    (
        DATE,
        HOUR,
        replace(NODE, doc="A node or load zone.", aliases=(*NODE.aliases, "zone", "zona", "zona de carga")),
        Column(
            "price",
            Kind.NUMBER,
            "The locational marginal price.",
            aliases=("lmp", "precio", "pml", "precio marginal local", "precio zonal", "precio nodal"),
        ),
        Column(
            "energy",
            Kind.NUMBER,
            "Its energy component.",
            required=False,
            aliases=("energia", "componente de energia", "componente energia"),
        ),
        Column(
            "losses",
            Kind.NUMBER,
            "Its marginal-loss component.",
            required=False,
            aliases=("loss", "perdidas", "componente de perdidas", "componente perdidas"),
        ),
        Column(
            "congestion",
            Kind.NUMBER,
            "Its congestion component.",
            required=False,
            aliases=("componente de congestion", "componente congestion"),
        ),
    ),
    ignored=("system", "sistema", "market", "mercado", "proceso"),
)
