"""The tables of rights for funding expansion."""

from dataclasses import replace

from markets.mexico.legacy.schemas import CONTRACT
from simulator.schemas.network import BRANCHES
from simulator.schemas.table import HOLDER, SINK, SOURCE, START, Column, Kind, Schema

_PROJECT = Column("project", Kind.TEXT, "The project's id.", aliases=("proyecto", "obra"))

PROJECTS = Schema(
    "projects",
    "Funded expansions. Each joins the network and the rights of the next, in the order of `start`.",
    (
        _PROJECT,
        SOURCE,
        SINK,
        replace(START, doc="The day the works enter operation.", aliases=(*START.aliases, "entrada en operacion")),
        Column(
            "attributable",
            Kind.NUMBER,
            "The part of the new capacity that is due to the funders and not to tariffs (Base 13.4.5(h)).",
            required=False,
            default=1.0,
            minimum=0,
            maximum=1,
            aliases=("atribuible",),
        ),
    ),
    key=("project",),
    module="mexico",
)

WORKS = Schema(
    "works",
    "The branches of each project. One with the id of an existing branch replaces it.",
    (_PROJECT, *BRANCHES.columns),
    key=("project", "branch"),
    module="mexico",
)

FUNDERS = Schema(
    "funders",
    "Who paid for each project.",
    (
        _PROJECT,
        HOLDER,
        Column(
            "share",
            Kind.NUMBER,
            "Its part of the cost; they sum to 1.",
            positive=True,
            maximum=1,
            aliases=("participacion",),
        ),
        replace(CONTRACT, required=False, doc="The legacy contract that gave rise to the works (Base 13.4.5(i))."),
    ),
    key=("project", "holder"),
    module="mexico",
)
