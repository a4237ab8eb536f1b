"""One self-contained page from one report or several, and its figures as files."""

from __future__ import annotations

import base64
import datetime as dt
import re
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from numbers import Real
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from simulator.base.language import Language
from simulator.report.charts import Chart, NetworkMap
from simulator.report.model import Report, Section, Table
from simulator.report.receipt import receipt_tables
from simulator.report.text import Text, say

PAGE = "report.html"
MAX_WARNINGS = 50
WORDS = {
    "title": Text("Transmission rights and charges", "Derechos y cargos de transmisión"),
    "contents": Text("Contents", "Contenido"),
    "warnings": Text("Warnings", "Advertencias (en inglés)"),
    "more_warnings": Text("The others are in run.json.", "Las demás están en run.json."),
    "receipt": Text("What was read", "Qué se leyó"),
    "illustrative": Text(
        "Illustrative data: not a real market's results", "Datos ilustrativos: no son resultados de un mercado real"
    ),
    "footer": Text(
        "The tables beside this file have the detail, and run.json has the settings and inputs.",
        "Las tablas que acompañan a este archivo contienen el detalle, y run.json, los parámetros y los insumos.",
    ),
}


@dataclass(frozen=True)
class _Figure:
    source: str
    alt: str
    width: int
    height: int


def render(
    reports: Sequence[tuple[str, Report]],
    language: Language,
    warnings: Sequence[str] = (),
    illustrative: bool = False,
    receipt: pd.DataFrame | None = None,
) -> dict[str, bytes]:
    """`report.html` and `figures/*.png` by name. Each report comes with a word that starts the names of its figures."""
    from simulator.report.figures import png

    reports = sorted(reports, key=lambda each: not each[1].leads)
    charts = charts_of(reports)
    files: dict[str, bytes] = {}

    def figure(section: Section) -> _Figure | None:
        if section not in charts:
            return None
        name, chart = charts[section]
        files[f"figures/{name}.png"] = image = png(chart, language, illustrative)
        source = f"data:image/png;base64,{base64.b64encode(image).decode()}"
        return _Figure(source, say(_described(section, chart), language), *struct.unpack(">II", image[16:24]))

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simulator.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: say(value, language) if isinstance(value, Text) else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html.jinja").render(
        language=language,
        chapters=[(report, [(each, figure(each)) for each in report.sections]) for _, report in reports],
        cells=partial(_cells, language=language),
        number_first=lambda amount: _number_first(say(amount, language)),
        words=WORDS,
        receipt=[] if receipt is None else receipt_tables(receipt),
        warnings=warnings[:MAX_WARNINGS],
        more_warnings=len(warnings) > MAX_WARNINGS,
        illustrative=illustrative,
        version=version("porteo"),
    )
    return {PAGE: page.encode(errors="replace"), **files}


def charts_of(reports: Sequence[tuple[str, Report]]) -> dict[Section, tuple[str, Chart]]:
    """The chart of each section that has data, with a name that no other has."""
    charts: dict[Section, tuple[str, Chart]] = {}
    for prefix, report in reports:
        for section in report.sections:
            if section.chart is not None and not _is_empty(section.chart):
                stem = re.sub("[^a-z0-9]+", "-", f"{prefix} {section.name}".lower()).strip("-")[:60]
                names = (stem + f"-{number}" * (number > 1) for number in range(1, len(charts) + 2))
                taken = {name for name, _ in charts.values()}
                charts[section] = next(name for name in names if name not in taken), section.chart
    return charts


def _is_empty(chart: Chart) -> bool:
    if isinstance(chart, NetworkMap):
        return chart.branches.empty
    return not np.isfinite(chart.data.to_numpy(float, na_value=np.nan)).any()


def _described(section: Section, chart: Chart) -> Text:
    words = Text("Chart: {title}. {unit}.", "Gráfica: {title}. {unit}.", title=section.title, unit=chart.unit)
    if isinstance(chart, NetworkMap) or chart.data.shape[1] == 1:
        return words
    return words + Text("It shows {names}.", "Muestra {names}.", names=list(chart.data.columns[:8]))


def _number_first(text: str) -> tuple[str, str]:
    """A headline's number, which is set large, and its unit."""
    number, _, rest = text.partition(" ")
    return (number, rest) if re.search(r"\d", number) else (text, "")


def _cells(table: Table, language: Language) -> dict[str, Any]:
    """The rows as text, which columns are numbers, and a note if rows are left out."""
    shown = table.data.head(table.most)
    columns = [(list(shown[name]), table.formats.get(name, "")) for name in table.headings]
    numeric = [any(isinstance(each, Real) and not isinstance(each, bool) for each in own) for own, _ in columns]
    texts = [[_cell(each, language, spec or _format_of(own)) for each in own] for own, spec in columns]
    cut = Text("{shown} of {all} rows.", "{shown} de {all} filas.", shown=len(shown), all=len(table.data))
    return {"rows": list(zip(*texts, strict=True)), "numeric": numeric, "cut": len(shown) < len(table.data) and cut}


def _cell(value: Any, language: Language, spec: str) -> str:
    if isinstance(value, bool | np.bool_):
        return say(Text("yes", "sí") if value else Text("no", "no"), language)
    return f"{value:%Y-%m-%d}" if isinstance(value, dt.date) and value == value else say(value, language, spec)


def _format_of(column: list[Any]) -> str:
    """The same decimals down a column, and none for whole numbers or large amounts."""
    numbers = np.abs([float(each) for each in column if isinstance(each, Real) and np.isfinite(float(each))])
    return ",.0f" if numbers.max(initial=0) >= 1e4 or not (numbers % 1).any() else ",.2f"
