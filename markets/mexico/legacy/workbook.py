"""The workbook of one system and year, with the eight sheets of Manual 3.1.6(c), in Spanish as CENACE delivers it."""

# no messages in this file

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from markets.mexico.legacy import details
from markets.mexico.legacy.model import Allotment, LegacyInputs, Period, scaled_to
from markets.mexico.legacy.rights import correspondence
from simulator.tables.writing.spreadsheet import EXCEL_ROWS, write_workbook

MAX_ROWS = EXCEL_ROWS - 2  # less the title and the header
NO_ZONE, EVERY_ZONE = "(sin zona)", "(todas)"
_MODEL = "en la optimización de la sección 5.2, con FR1 y pérdidas, antes de aplicar FR2"
FIELDS = {
    "season": ("Temporada", "1 enero a marzo, 2 abril a junio, 3 julio a septiembre, 4 octubre a diciembre."),
    "block": ("Bloque", "Cuatro horas del día local: 1 de 00:00 a 04:00, y así hasta 6 de 20:00 a 24:00."),
    "contract": ("Contrato", "Contrato de Interconexión Legado o Suministrador de Servicios Básicos."),
    "holder": ("Titular", "Titular del contrato."),
    "kind": ("Tipo", "CIL: Contrato de Interconexión Legado. SSB: Suministrador de Servicios Básicos."),
    "mean_generation_mw": ("Generación promedio (MW)", "Generación e importación históricas del contrato."),
    "mean_load_mw": ("Consumo promedio (MW)", "Consumo histórico del contrato."),
    "assignable_mw": ("Asignable (MW)", "Lo que corresponde por uso histórico, antes de la prueba de factibilidad."),
    "feasible_mw": ("Factible (MW)", "Lo que admite la red, después de FR2. En el resumen, los DFT Legados ofrecidos."),
    "feasible_generation_mw": ("Inyección factible (MW)", "Vector (5.6); con el método del Manual incluye pérdidas."),
    "node": ("Nodo", "Nodo del modelo de red."),
    "zone": ("Zona de carga", "Zona del nodo según el catálogo de NodosP o, en su defecto, su área."),
    "factor": ("Factor", "Peso en el NodoP distribuido factible: FPG en la generación, FDC en la carga."),
    "injection_mw": ("Inyección (MW)", "Inyección de todos los DFT Legados factibles, ya balanceados."),
    "withdrawal_mw": ("Extracción (MW)", "Extracción de todos los DFT Legados factibles."),
    "net_mw": ("Inyección neta (MW)", "Inyección menos extracción."),
    "angle_degrees": ("Ángulo (grados)", "Ángulo respecto al nodo de referencia con los DFT Legados factibles."),
    "model_injection_mw": ("Inyección del modelo (MW)", f"Inyección {_MODEL}."),
    "model_withdrawal_mw": ("Extracción del modelo (MW)", f"Extracción {_MODEL}."),
    "model_losses_mw": ("Pérdidas del modelo (MW)", f"Pérdidas de la rama (7.42) o del nodo (5.9) {_MODEL}."),
    "branch": ("Rama", "Línea o transformador."),
    "from_node": ("Nodo origen", "Extremo de la rama del que sale un flujo positivo."),
    "to_node": ("Nodo destino", "Extremo de la rama al que llega un flujo positivo."),
    "from_zone": ("Zona origen", "Zona de carga de la que sale un flujo positivo."),
    "to_zone": ("Zona destino", "Zona de carga a la que llega un flujo positivo."),
    "interface": ("Enlace", "Grupo de ramas con un límite conjunto."),
    "flow_mw": ("Flujo (MW)", "Flujo de los DFT Legados factibles y los flujos circulantes, sin pérdidas."),
    "limit_mw": ("Límite (MW)", "Límite en sentido positivo; en blanco si no tiene."),
    "reverse_limit_mw": ("Límite inverso (MW)", "Límite en sentido contrario; en blanco si no tiene."),
    "model_flow_mw": ("Flujo del modelo (MW)", f"Flujo {_MODEL}."),
    "source": ("Generación en", "Nodo o zona de la generación."),
    "sink": ("Carga en", "Nodo o zona de la carga."),
    "mw": ("DFT (MW)", "DFT Legados factibles del contrato, por FPG y por FDC (disposición 3.2.1)."),
}

Year = Mapping[Period, Allotment]
Sheet = tuple[pd.DataFrame, str]  # the table, and a note if it is summarised


def write_year(inputs: LegacyInputs, year: Year, path: Path) -> None:
    summary = _table(details.allocations, inputs, year)
    order = ["season", "block", "contract", "holder", "kind", "mean_generation_mw", "mean_load_mw", "assignable_mw"]
    summary = summary[[*order, "feasible_generation_mw", "feasible_mw"]].assign(kind=summary["kind"].str.upper())
    sheets: dict[str, Sheet] = {
        "Resumen de Resultados": (summary, ""),
        "Potencia de Generación": _fitted(_table(details.generation, inputs, year)),
        "Potencia de Carga": _fitted(_table(details.load, inputs, year)),
        "Detalle Nodo": _fitted(_table(details.nodes, inputs, year)),
        "Detalle Rama": _branches(inputs, _table(details.branches, inputs, year)),
        "Detalle enlaces": (_table(details.interfaces, inputs, year), ""),
        "Relación Generación-Carga": _relation(inputs, year),
    }
    sheets["Definiciones"] = _definitions(sheets), ""
    heading = f"DFT Legados, {inputs.system}, {min(year).year}"
    headers = {name: header for name, (header, _) in FIELDS.items()}
    write_workbook(
        path,
        {name: table.rename(columns=headers) for name, (table, _) in sheets.items()},
        notes={name: f"{heading}. {note}".strip() for name, (_, note) in sheets.items()},
    )


def _table(detail: details.Detail, inputs: LegacyInputs, year: Year) -> pd.DataFrame:
    return details.stacked(detail, inputs, year).drop(columns="year")


def _summarised(how: str) -> str:
    return f"Resumida {how}, porque excedería el límite de filas de Excel. El detalle está en los archivos Parquet."


def _fitted(table: pd.DataFrame) -> Sheet:
    """A table by node, or else its sums by load zone."""
    if len(table) <= MAX_ROWS:
        return table, ""
    table = table.drop(columns=["node", "angle_degrees"], errors="ignore").replace({"zone": {"": NO_ZONE}})
    keys = [name for name in ("season", "block", "contract", "zone") if name in table]
    return table.groupby(keys, as_index=False).sum(), _summarised("por zona de carga")


def _branches(inputs: LegacyInputs, table: pd.DataFrame) -> Sheet:
    if len(table) <= MAX_ROWS:
        return table, ""
    zones = inputs.zones.replace("", NO_ZONE)
    table = table.assign(from_zone=table["from_node"].map(zones), to_zone=table["to_node"].map(zones))
    between = table[table["from_zone"] != table["to_zone"]].groupby(["season", "block", "from_zone", "to_zone"])
    return between[["flow_mw", "model_flow_mw"]].sum().reset_index(), _summarised("en flujos entre zonas de carga")


def _relation(inputs: LegacyInputs, year: Year) -> Sheet:
    """From each plant's node to each load's, or as finely as fits."""
    nodes, zones = inputs.network.nodes.index.to_series(), inputs.zones.replace("", NO_ZONE)
    levels = [
        (nodes, nodes, ""),
        (nodes, zones, _summarised("por zona de carga en el destino")),
        (zones, zones, _summarised("por zona de carga en el origen y el destino")),
        (pd.Series(EVERY_ZONE, nodes.index), zones, _summarised("por zona de carga, sin desglosar el origen")),
    ]

    def rows(sources: pd.Series, sinks: pd.Series) -> int:
        ends = ((_by(each.feasible.sources, sources), _by(each.feasible.load, sinks)) for each in year.values())
        return sum(int(np.diff(sent[0].indptr).astype(np.int64) @ np.diff(taken[0].indptr)) for sent, taken in ends)

    sources, sinks, note = next((level for level in levels if rows(*level[:2]) <= MAX_ROWS), levels[-1])
    return _table(partial(_pairs, sources, sinks), inputs, year), note


def _by(vectors: sparse.csr_array, labels: pd.Series) -> tuple[sparse.csr_array, np.ndarray]:
    """The weights of each contract summed by the label of each node, and the labels."""
    codes, names = pd.factorize(labels.to_numpy(), sort=True)
    summed = vectors @ sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))
    return scaled_to(summed, np.ones(vectors.shape[0])), names


def _pairs(sources: pd.Series, sinks: pd.Series, inputs: LegacyInputs, allotment: Allotment) -> pd.DataFrame:
    feasible = allotment.feasible
    (sent, source_names), (taken, sink_names) = _by(feasible.sources, sources), _by(feasible.load, sinks)
    parts = []
    for number, mw in enumerate(feasible.mw):
        one, other = (slice(*end.indptr[number : number + 2]) for end in (sent, taken))
        matrix = correspondence(mw, sent.data[one], taken.data[other])
        places = np.meshgrid(sent.indices[one], taken.indices[other], indexing="ij")
        parts.append([np.full(matrix.size, number), *(each.ravel() for each in (*places, matrix))])
    contract, source, sink, mw = map(np.concatenate, zip(*parts, strict=True))
    names = {"contract": inputs.contracts.index[contract], "source": source_names[source], "sink": sink_names[sink]}
    return pd.DataFrame(names | {"mw": mw})


def _definitions(sheets: Mapping[str, Sheet]) -> pd.DataFrame:
    rows = [(sheet, *FIELDS[name]) for sheet, (table, _) in sheets.items() for name in table]
    return pd.DataFrame(rows, columns=["Hoja", "Campo", "Definición"])
