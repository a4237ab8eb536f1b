"""The receipt as the report shows it."""

from __future__ import annotations

from pathlib import PurePath

import pandas as pd

from simulator.base.language import speaking, tr
from simulator.base.receipt import LEFT_OUT, USED
from simulator.report.model import Table
from simulator.report.text import Text

MAX_ROWS = 200  # the `receipt` table has them all
TITLES = {LEFT_OUT: Text("Left out", "Omitido"), USED: Text("Used", "Usado")}
HEADINGS = {
    "table": Text("Table", "Tabla"),
    "file": Text("File", "Archivo"),
    "what": Text("Part", "Parte"),
    "detail": Text("Detail", "Detalle"),
    "rows": Text("Rows", "Filas"),
}


def receipt_tables(receipt: pd.DataFrame) -> list[tuple[Text, Table]]:
    """What was left out and what was used, each with its title. Files go by name, since reports are passed on."""
    shown = receipt.assign(
        file=[PurePath(file).name for file in receipt["file"]],
        what=[_part(item, name) for item, name in zip(receipt["item"], receipt["name"], strict=True)],
        rows=["" if pd.isna(rows) else int(rows) for rows in receipt["rows"]],
    )
    parts = ((title, shown[shown["status"] == status]) for status, title in TITLES.items())
    return [(title, Table(rows, HEADINGS, most=MAX_ROWS)) for title, rows in parts if len(rows)]


def _part(item: str, name: str) -> Text:
    with speaking("es"):
        return Text(f"{item} {name}", f"{tr(item)} {name}")
