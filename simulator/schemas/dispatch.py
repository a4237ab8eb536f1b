"""The tables of the day-ahead market."""

from dataclasses import replace

from simulator.schemas.table import BLOCK, DATE, END, HOUR, MW, NODE, PARTICIPANT, SEASON, START, Column, Kind, Schema

BUYER = "demand"  # who buys where no participant is named

OFFERS = Schema(
    "offers",
    "Offers to sell energy. A unit may have several rows, as steps or for different periods.",
    (
        Column("unit", Kind.TEXT, "The generating unit.", aliases=("unidad", "central")),
        NODE,
        MW,
        Column("price", Kind.NUMBER, "Price per MWh.", aliases=("precio", "costo")),
        replace(PARTICIPANT, required=False, doc="Who sells; blank for the unit's name."),
        replace(START, required=False, doc="First day offered; blank for no limit."),
        replace(END, required=False, doc="Last day offered; blank for no limit."),
        SEASON,
        BLOCK,
        replace(DATE, required=False, doc="The one day offered; blank for all."),
        replace(HOUR, required=False, doc="The one hour of the day offered; blank for all."),
    ),
)

DEMAND = Schema(
    "demand",
    "Fixed demand in each hour.",
    (
        DATE,
        HOUR,
        NODE,
        replace(MW, minimum=None, doc="Demand; negative for a fixed injection.", aliases=("demanda", "carga")),
        replace(PARTICIPANT, required=False, default=BUYER, doc="Who buys."),
    ),
    key=("date", "hour", "node", "participant"),
)

LOAD_SHAPE = Schema(
    "load_shape",
    "Hourly factors on the network's own loads, in place of `demand`.",
    (
        DATE,
        HOUR,
        Column("factor", Kind.NUMBER, "What the loads are multiplied by.", minimum=0, aliases=("multiplicador",)),
        replace(NODE, required=False, doc="The one node that it applies to; blank for all."),
        Column("area", Kind.TEXT, "The one area that it applies to; blank for all.", False, aliases=("region", "pais")),
    ),
    key=("date", "hour", "node", "area"),
)

SCHEDULES = Schema(
    "schedules",
    "Energy sold and bought in the day-ahead market.",
    (
        DATE,
        HOUR,
        PARTICIPANT,
        NODE,
        Column("mwh", Kind.NUMBER, "Sales are positive, purchases negative.", aliases=("energia",)),
    ),
)
