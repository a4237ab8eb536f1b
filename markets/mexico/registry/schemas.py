"""The tables of the registry."""

from dataclasses import replace

from markets.mexico.legacy.schemas import CONTRACT, UNIT
from simulator.schemas.table import BLOCK, DATE, HOLDER, MW, NODE, PARTY, RIGHT, SEASON, Column, Kind, Schema

EVENTS = Schema(
    "events",
    "What holders tell the operator, and when.",
    (
        replace(DATE, doc="The day of the notice."),
        Column(
            "event",
            Kind.TEXT,
            "What they say.",
            choices={
                "accept": ("acepta", "aceptar", "aceptacion"),
                "reject": ("rechaza", "rechazar", "rechazo"),
                "clarify": ("aclaracion", "aclarar"),
                "convert": ("convierte", "convertir", "conversion"),
                "return": ("regresa", "regresar", "regreso"),
                "transfer": ("transfiere", "transferir", "transferencia", "cesion"),
                "remove_load": ("remove load", "retiro de carga", "retiro"),
                "add_load": ("add load", "adicion de carga", "adicion"),
            },
            aliases=("evento",),
        ),
        replace(CONTRACT, required=False, doc="The legacy contract. A transfer may name a `right` instead."),
        replace(UNIT, required=False, doc="The load centre that is removed, added or converted."),
        Column(
            "share",
            Kind.NUMBER,
            "The part of the contract converted, or of the holding transferred; blank for all.",
            required=False,
            positive=True,
            maximum=1,
            aliases=("proporcion", "fraccion"),
        ),
        replace(RIGHT, required=False, doc="The one right that is transferred."),
        replace(HOLDER, required=False, doc="Who transfers; blank for the contract's or the right's holder."),
        Column(
            "to_holder",
            Kind.TEXT,
            "Who receives a transfer.",
            False,
            aliases=("nuevo titular", "cesionario"),
            family=PARTY,
        ),
    ),
    module="mexico",
    may_be_empty=True,
)

NEW_LOADS = Schema(
    "new_loads",
    "Mean consumption from 2012 to 2014 of load centres that are added later and are in no contract at first.",
    (UNIT, replace(NODE, doc="Its node, or the hub of its load zone."), SEASON, BLOCK, replace(MW, doc="Mean power.")),
    key=("unit", "node", "season", "block"),
    module="mexico",
    may_be_empty=True,
)
