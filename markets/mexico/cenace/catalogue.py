"""The Catálogo de NodosP: each node's load zone and region, and the keys that it had before."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from markets.mexico.cenace.commands import CATALOGUE
from simulator.base.errors import Findings, InputError, format_names, warn
from simulator.base.language import tr
from simulator.base.names import fold, name_key, respelt
from simulator.case import Case
from simulator.prices.panel import PricePanel
from simulator.schemas.table import Column, Kind, Schema
from simulator.tables.reading.reader import read_sheet
from simulator.tables.reading.sources import Source, open_sheet

CHANGES = Schema(
    "Control de Cambios",
    "The workbook's second sheet.",
    (
        Column("number", Kind.TEXT, "The change's number.", required=False, aliases=("numero de cambio",)),
        Column(
            "description", Kind.TEXT, "What changed.", required=False, aliases=("descripcion del cambio",), family=None
        ),
    ),
    may_be_empty=True,
    ignored=("version de catalogo", "version del catalogo", "responsable del cambio"),
)
KEY = r"(\d\d[A-Z0-9]{3}[-\d]\d+(?:\.\d+)?)"  # 03POR-115, 08COZ-34.5, 05CME1115
RENAMED = re.compile(rf"ANTES\W*{KEY}\W*(?:Y )?AHORA\W*{KEY}")


def read_catalogue(case: Case) -> pd.DataFrame:
    """The `catalogue` table, with "" where CENACE writes No Aplica."""
    table = case.table(CATALOGUE)
    for column in ("zone", "region"):
        table.loc[table[column].map(fold) == "no aplica", column] = ""  # not a message
    renamed, current = _renamed(case.source(CATALOGUE)), set(table["node"].map(name_key))
    former = (
        {name_key(key): key for key in (*typed.replace(",", " ").split(), *renamed.get(node.upper(), ()))}
        for node, typed in zip(table["node"], table["former_keys"], strict=True)
    )
    # A key that is in use again belongs to the node that has it now.
    table["former_keys"] = [" ".join(sorted(own[key] for key in own.keys() - current)) for own in former]
    keys = table["former_keys"].str.split().explode().dropna().map(name_key)
    with Findings() as findings:
        shared = table.index.isin(keys.index[keys.duplicated(keep=False)])
        findings.rows(
            table, shared, "former_keys", tr("another node has the same former key. Leave it with one of them.")
        )
    return table


def under_every_key(panel: PricePanel, catalogue: pd.DataFrame) -> PricePanel:
    """A renamed node has its prices under each of its keys. A price that was published under a key always stands."""
    groups = [[row.node, *row.former_keys.split()] for row in catalogue.itertuples() if row.former_keys]
    groups = [respelt(keys, panel.nodes) for keys in groups]
    groups = [keys for keys in groups if panel.nodes.isin(keys).any()]
    if not groups:
        return panel
    warn(
        tr(
            "renamed nodes have their prices under each of their keys: {names}.",
            names=format_names(" = ".join(keys) for keys in groups),
        )
    )
    nodes = pd.Index(sorted({*panel.nodes, *(key for keys in groups for key in keys)}), dtype=object, name="node")
    components = {}
    for name, values in panel.components.items():
        components[name] = wider = np.full((len(panel.hours), len(nodes)), np.nan)
        wider[:, nodes.get_indexer(panel.nodes)] = values
        for columns in map(nodes.get_indexer, groups):
            for other in columns:
                wider[:, columns] = np.where(np.isnan(wider[:, columns]), wider[:, [other]], wider[:, columns])
    return replace(panel, nodes=nodes, components=components)


def _renamed(source: Source) -> dict[str, list[str]]:
    """The former keys of each node, from sentences such as "Antes 03AMX-69 Ahora: 03ALX-69", which come in order."""
    header = replace(CHANGES, columns=tuple(replace(column, required=True) for column in CHANGES.columns))
    try:
        sheet = open_sheet(source, header)
    except InputError:
        return {}  # the workbook has no such sheet
    if not sheet.header.fits(header):
        return {}
    former: dict[str, list[str]] = {}
    for description in read_sheet(sheet, CHANGES)["description"]:
        for old, new in RENAMED.findall(fold(description).upper()):
            former[new] = [*former.pop(old, []), old]
    return former
