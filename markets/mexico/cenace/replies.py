"""The JSON and XML replies of SW-PML and SW-PEND (their manuals, VI), fresh or saved."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from markets.mexico.cenace.labels import Label
from simulator.base.errors import InputError, Problem
from simulator.base.language import tr
from simulator.clock.calendar import Calendar
from simulator.config.sections import InputSettings
from simulator.prices.layout import Layout
from simulator.prices.markets import market_of_cell
from simulator.prices.read import RowReader
from simulator.prices.rows import PriceRows
from simulator.schemas.prices import PRICES
from simulator.tables.encoding import as_utf8
from simulator.tables.reading.sources import open_sheet

SUFFIXES = {"price": "", "energy": "_ene", "losses": "_per", "congestion": "_cng"}  # of pml for nodes, pz for zones
EMPTY = ("ZERO RESULTS", "NO CONTENT")
MAX_MESSAGE_LETTERS = 300
# A blank value is a price that is missing.
REPLY = replace(
    PRICES,
    columns=tuple(replace(c, required=False) if c.name in SUFFIXES else c for c in PRICES.columns),
    may_be_empty=True,
)


@dataclass(frozen=True)
class Reply:
    file: str
    label: Label
    table: pd.DataFrame  # the `prices` table as text, not yet validated

    def rows(self, components: Sequence[str]) -> PriceRows:
        """A reply has no lines, so a problem is located by its node, day and hour."""
        sheet = open_sheet(self.table, PRICES, name=self.file)
        layout = Layout(REPLY, sheet.header, ())
        try:
            return RowReader(Calendar(), InputSettings(), components).read(sheet, layout)[0]
        except InputError as error:
            raise InputError(map(self._located, error.problems)) from None

    def _located(self, problem: Problem) -> Problem:
        if problem.line is None:
            return problem
        date, hour, node = self.table.iloc[problem.line - 1, :3]
        return replace(
            problem,
            line=None,
            column=tr("{node}, {date}, hour {hour}, {column}", node=node, date=date, hour=hour, column=problem.column),
        )


def parse_reply(data: bytes, file: str) -> Reply:
    """A reply with no content has no rows. One that reports a failure is an error."""
    text = as_utf8(data, file).decode().strip()
    try:
        report = _from_xml(text) if text.startswith("<") else json.loads(text or '{"status": "No Content"}')
        status = str(report.get("status") or "").replace("_", " ").upper()
        if status not in EMPTY and ("Resultados" not in report or status not in ("", "OK", "CREATED")):
            said = message_of(text.encode()) or str(report.get("status") or "")[:MAX_MESSAGE_LETTERS]
            what = (
                tr('the web service answered "{said}"', said=said)
                if said
                else tr("it is no reply of SW-PML or SW-PEND")
            )
            raise InputError(tr("{what}, and it holds no prices. Remove it, or fetch it again.", what=what), file)
        rows = [row for result in report.get("Resultados") or () for row in _rows(result)]
    except (ValueError, ElementTree.ParseError, RecursionError) as error:
        raise InputError(
            tr("it is not a whole JSON or XML reply ({error}). Fetch it again.", error=error), file
        ) from error
    except (AttributeError, KeyError, TypeError) as error:
        raise InputError(tr("it is not laid out as a reply of SW-PML or SW-PEND. Fetch it again."), file) from error
    system = str(report.get("sistema") or "").upper()
    label = Label(system if system in ("SIN", "BCA", "BCS") else None, market_of_cell(report.get("proceso")))
    return Reply(file, label, pd.DataFrame(rows, columns=["date", "hour", "node", *SUFFIXES], dtype=object))


def message_of(data: bytes) -> str:
    """The `Message` with which the service explains a failure or an empty reply, if it gave one."""
    try:
        text = data.decode(errors="replace").lstrip("\ufeff \r\n")
        message = (_from_xml(text) if text.startswith("<") else json.loads(text)).get("Message")
    except (ValueError, ElementTree.ParseError, RecursionError, AttributeError):
        return ""
    printable = "".join(letter if letter.isprintable() else " " for letter in str(message or ""))
    return " ".join(printable.split())[:MAX_MESSAGE_LETTERS]


def _rows(result: dict[str, Any]) -> list[tuple[Any, ...]]:
    if "zona_carga" in result:
        name, prefix = result["zona_carga"].replace("-", " "), "pz"  # a request spells LOS CABOS as LOS-CABOS
    else:
        name, prefix = result["clv_nodo"], "pml"
    fields = [prefix + suffix for suffix in SUFFIXES.values()]
    return [(value["fecha"], value["hora"], name, *map(value.get, fields)) for value in result["Valores"] or ()]


def _from_xml(text: str) -> dict[str, Any]:
    if "<!DOCTYPE" in text.upper():
        raise ValueError(tr("it has a DOCTYPE, as a web page does"))
    return _fields(ElementTree.fromstring(text))


def _fields(element: ElementTree.Element) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for child in element:
        tag = child.tag.rpartition("}")[2]
        fields[tag] = [_fields(each) for each in child] if tag in ("Resultados", "Valores") else child.text
    return fields
