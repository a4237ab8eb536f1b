"""Reading a year of prices for 2,400 nodes.

The CSV side is 24 half-month reports in CENACE's nodal layout, title rows included, with seeded illustrative prices.
porteo validates them into the hour by node panel, with all four components. The peer parses the same files with
`pyarrow.csv` on all cores, and checks and arranges nothing. The Parquet side holds the same prices as one `prices`
table: porteo loads its congestion component, and the peer is `pandas.read_parquet`. Both sides of each pair add up
the congestion that they read.
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from experiments.benchmarks.harness import Comparison, measure_function, require_agreement

if TYPE_CHECKING:
    import pyarrow as pa

NODES = 2400
YEAR = 2022  # the last with clock changes in the national system
HEADER = (
    "Fecha,Hora,Clave del nodo,Precio marginal local ($/MWh),Componente de energia ($/MWh),"
    "Componente de perdidas ($/MWh),Componente de congestion ($/MWh)"
)
PEER = "experiments.benchmarks.peers.price_files"


def run(folder: Path, scale: float) -> list[Comparison]:
    nodes = max(2, round(NODES * scale))
    reports, table = write_prices(folder, nodes)
    pairs = [
        ("A year of CENACE nodal CSV files", reports, "price,energy,losses,congestion", "pyarrow.csv", 3.0, None),
        ("Congestion from a Parquet year", table, "congestion", "pandas.read_parquet", 0.5, 1500),
    ]
    comparisons = []
    for work, source, components, peer, most_time, most_mb in pairs:
        ours = measure_function(f"{__name__}:read_panel", source, components, folder / "ours")
        theirs = measure_function(f"{PEER}:with_{peer.partition('.')[0]}", source, folder / "theirs")
        difference = float((folder / "ours").read_text()) - float((folder / "theirs").read_text())
        require_agreement("the sum of congestion", difference, 0.005)
        comparisons.append(Comparison(f"{work}, {nodes:,} nodes", ours, peer, theirs, most_time, most_mb))
    return comparisons


def read_panel(source: str, components: str, answer: str) -> None:
    from simulator import Case

    panel = Case(prices=source, settings={"mexico.system": "SIN"}).prices(components.split(","))
    Path(answer).write_text(str(panel.component("congestion").sum()))


def write_prices(folder: Path, nodes: int) -> tuple[Path, Path]:
    import pyarrow.csv
    import pyarrow.parquet

    from markets.mexico.cenace.labels import MONTHS

    reports, table = folder / "reports", folder / "prices.parquet"
    reports.mkdir()
    plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
    writer = None
    for start, prices in _half_months(nodes):
        month = MONTHS[start.month - 1].title()
        titles = ["Centro Nacional de Control de Energia", "Precios Marginales Locales del MDA"]
        titles += ["Sistema Interconectado Nacional", "Reporte Mensual", f"Mes de {month} de {YEAR}"]
        titles += ["Precios ilustrativos", "creado el 03/Enero/2023 08:00:05 hrs.", HEADER, ""]
        with (reports / f"PreciosMargLocales SIN MDA Mes {month}0{start.day // 16 + 1}.csv").open("wb") as file:
            file.write("\n".join(titles).encode())
            pyarrow.csv.write_csv(prices, file, plain)
        # Timestamps are the form of date that pandas reads fastest.
        prices = prices.set_column(0, "date", prices["date"].cast("timestamp[ns]"))
        writer = writer or pyarrow.parquet.ParquetWriter(table, prices.schema)
        writer.write_table(prices)
    if writer:
        writer.close()
    return reports, table


def _half_months(nodes: int) -> Iterator[tuple[dt.date, pa.Table]]:
    """Rows come as CENACE orders them: by day, then node, then hour."""
    import numpy as np
    import pyarrow as pa

    from simulator.clock.calendar import DAY, Calendar, month_start

    random = np.random.default_rng(0)
    names = pa.array([f"0{index % 6 + 1}{index:04}-115" for index in range(nodes)])
    for first in (dt.date(YEAR, month, 1) for month in range(1, 13)):
        for start, end in ((first, first.replace(day=15)), (first.replace(day=16), month_start(first, 1) - DAY)):
            hours = Calendar("America/Mexico_City").hours(start, end)
            dates = hours["date"].to_numpy("datetime64[D]")
            node, row = np.divmod(np.argsort(np.tile(dates, nodes), kind="stable"), len(hours))
            energy = random.uniform(400, 3000, len(hours)).round(2)[row]
            losses = random.normal(30, 40, len(row)).round(2)
            congestion = random.normal(0, 100, len(row)).round(2) * (random.random(len(row)) < 0.5) + 0.0
            columns = {"date": dates[row], "hour": hours["hour"].to_numpy()[row], "node": names.take(node)}
            columns |= {"price": (energy + losses + congestion).round(2), "energy": energy, "losses": losses}
            yield start, pa.table(columns | {"congestion": congestion})
