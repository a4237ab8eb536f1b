"""Bare reads of price files, which check nothing."""

from pathlib import Path

TITLE_ROWS = 7


def with_pyarrow(folder: str, answer: str) -> None:
    import pyarrow.compute
    import pyarrow.csv

    options = pyarrow.csv.ReadOptions(skip_rows=TITLE_ROWS)
    tables = [pyarrow.csv.read_csv(file, options) for file in sorted(Path(folder).iterdir())]
    Path(answer).write_text(str(sum(pyarrow.compute.sum(table.columns[-1]).as_py() for table in tables)))


def with_pandas(file: str, answer: str) -> None:
    import pandas as pd

    Path(answer).write_text(str(pd.read_parquet(file)["congestion"].sum()))
