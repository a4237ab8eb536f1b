"""What a table holds. A schema drives the reader, the command's flags and the reference in the docs.

This file imports no numeric library, because `porteo --help` loads the schemas.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum


class Kind(Enum):
    """The type of a column, and what the reader returns for it."""

    TEXT = "text"  # str; a blank is ""
    NUMBER = "number"  # float64, finite; a blank is NaN
    INTEGER = "whole number"  # int64, or Int64 where a blank may remain  # not a message
    DATE = "date"  # datetime64[ns] at midnight; a blank is NaT
    MONTH = "month"  # str like "2026-03"; a blank is ""
    ANY_MONTH = "month, or 1 to 12 for every year"  # str like "2026-03" or "03"; a blank is ""  # not a message
    FLAG = "yes or no"  # bool; an optional flag needs a default  # not a message


NUMERIC = (Kind.NUMBER, Kind.INTEGER)


@dataclass(frozen=True)
class Column:
    """A required column must be there with no blank cell. An optional one is always in the table that is read."""

    name: str
    kind: Kind
    doc: str
    required: bool = True
    default: str | float | bool | None = None  # fills the blanks of an optional column
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False  # strictly above zero
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each value, and its other spellings
    aliases: tuple[str, ...] = ()  # other headers, Spanish above all
    # The column gives a number in other units under these headers; each maps to its factor to our unit.
    units: Mapping[str, float] = field(default_factory=dict)
    timed: bool = False  # a date that may come with a time of day, which is dropped
    # Text columns of one family spell each name alike across a case. By default it is the column's name; None for none.
    family: str | None = ""
    may_list: bool = False  # a season or a block whose cell may name several, which makes a row for each
    is_node: bool = False  # text that must be a node of the case's prices, or else of its network

    def __post_init__(self) -> None:
        if self.is_node:
            object.__setattr__(self, "family", PLACE)


@dataclass(frozen=True)
class Schema:
    """A table. Where it has `start` and `end` columns, the reader checks their order."""

    name: str
    doc: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()  # no two rows may agree on all of these
    module: str = ""  # a case with several modules keeps this table in the folder of this name
    may_be_empty: bool = False
    ignored: tuple[str, ...] = ()  # columns that porteo writes beside these, passed over without a warning
    # From `[columns.TABLE]`: a header in the user's file, and the column that it is, or "" to leave it out.
    user_headers: Mapping[str, str] = field(default_factory=dict, compare=False)
    sheets: tuple[str, ...] = ()  # if any are given, a workbook's other sheets are the caller's to account for
    # Every row may end in more cells than the header has. The caller must prove that the columns line up.
    extra_cells: bool = False
    # Required columns that may be absent as a whole. An id is then made from the line, and a party is one for all rows.
    may_lack: tuple[str, ...] = ()
    layouts: tuple[Schema, ...] = ()  # other sets of columns by which a file or a sheet is known to be this table
    prefix: str = ""  # `k` or `g`, where the numbers are in kW or GW unless a header states their unit

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def requires(self, column: Column) -> bool:
        """Whether a file must have this column."""
        return column.required and column.name not in self.may_lack

    @property
    def id_column(self) -> str:
        """The column that names each row, if there is one."""
        keys = [column for column in self.columns if column.name in self.key and column.required]
        names = [column.name for column in keys if column.kind is Kind.TEXT]
        return names[0] if len(names) == 1 and "date" not in self.key else ""

    @property
    def full_name(self) -> str:
        return f"{self.module}_{self.name}" if self.module else self.name


@dataclass(frozen=True)
class Known:
    """The names that a text column may hold, and what to call them: `Known(nodes, "a node or hub")`."""

    names: Collection[str]
    noun: str


FLAGS = {"yes": ("y", "true", "t", "1", "si", "s", "verdadero", "v", "x"), "no": ("n", "false", "f", "0", "falso")}
PLACE, PARTY, AREA = "node", "party", "area"  # the families that columns of several names belong to

DATE = Column("date", Kind.DATE, "The market's local day.", aliases=("fecha", "dia"))
HOUR = Column("hour", Kind.INTEGER, "Elapsed hour of the day, from 1.", minimum=1, maximum=25, aliases=("hora",))
NODE = Column("node", Kind.TEXT, "A node.", aliases=("nodo", "nodop", "clave del nodo", "bus"))
BRANCH = Column("branch", Kind.TEXT, "A branch.", aliases=("rama", "linea", "elemento"))
SOURCE = Column(
    "source", Kind.TEXT, "Node or hub of injection.", aliases=("origen", "nodo origen", "nodo de origen"), family=PLACE
)
SINK = Column(
    "sink",
    Kind.TEXT,
    "Node or hub of withdrawal.",
    aliases=("destino", "nodo destino", "nodo de destino"),
    family=PLACE,
)
MW = Column("mw", Kind.NUMBER, "Quantity, MW.", minimum=0, aliases=("cantidad", "potencia", "cantidad mw"))
START = Column("start", Kind.DATE, "First day.", aliases=("inicio", "fecha de inicio", "fecha inicial", "desde"))
END = Column(
    "end",
    Kind.DATE,
    "Last day, inclusive.",
    aliases=("fin", "fecha de fin", "fecha final", "fecha de termino", "hasta"),
)
MONTH = Column("month", Kind.MONTH, "The month.", aliases=("mes",))
RIGHT = Column("right", Kind.TEXT, "The right's id.", aliases=("derecho", "dft", "folio"))
HOLDER = Column("holder", Kind.TEXT, "Who holds it.", aliases=("titular", "tenedor"), family=PARTY)
PARTICIPANT = Column("participant", Kind.TEXT, "The market participant.", aliases=("participante",), family=PARTY)
SEASON = Column(
    "season",
    Kind.INTEGER,
    "Quarter of the year; blank for all.",
    required=False,
    minimum=1,
    maximum=4,
    aliases=("temporada", "trimestre"),
    may_list=True,
)
BLOCK = Column(
    "block",
    Kind.INTEGER,
    "Four-hour block of the local day; blank for all.",
    required=False,
    minimum=1,
    maximum=6,
    aliases=("bloque", "bloque horario"),
    may_list=True,
)
