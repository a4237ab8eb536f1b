"""Resettlements: the latest version of each statement, and the notes that bill what changed."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, file_of, format_names, warn
from simulator.base.language import tr
from simulator.base.names import fold
from simulator.statements.terms import LINE

STATEMENT = ["date", "account", "charge"]  # a version replaces all the earlier lines that share these
FIRST = -1  # the rank of a blank version
NAMES = (  # not a message
    ("initial", "inicial", "original", "estado de cuenta inicial", "liquidacion inicial"),
    ("initial resettlement", "reliquidacion inicial"),
    ("intermediate", "intermedia", "intermediate resettlement", "reliquidacion intermedia"),
    ("final", "final resettlement", "reliquidacion final"),
)
_NUMBER = re.compile(r"[vrl]? ?(\d{1,9})(?:\.0)?")


def ranked(lines: pd.DataFrame) -> pd.DataFrame:
    """The lines with a `rank`, which rises from each version to the next."""
    texts = {typed: fold(typed).replace("re-", "re") for typed in lines["version"].unique() if typed}
    numbers = {typed: int(found[1]) for typed, text in texts.items() if (found := _NUMBER.fullmatch(text))}
    names = {typed: rank for typed, text in texts.items() for rank, own in enumerate(NAMES) if text in own}
    rank = lines["version"].map({"": FIRST} | (numbers or names))
    with Findings() as findings:
        findings.rows(
            lines,
            rank.isna() & ~lines["version"].duplicated(),
            "version",
            lambda row: tr(
                '"{version}" cannot be put in order. Use only numbers, or only the names initial, initial '
                "resettlement, intermediate and final.",
                version=row.version,
            ),
        )
    return lines.assign(rank=rank.astype(np.int64))


def latest(lines: pd.DataFrame) -> pd.DataFrame:
    """The lines of the last version of each statement."""
    is_latest = lines["rank"] == lines.groupby(STATEMENT)["rank"].transform("max")
    dropped = ~is_latest.groupby([lines[name] for name in LINE]).transform("any")
    if dropped.any():
        days = format_names(sorted(set(lines["date"][dropped].dt.date)), 4)
        warn(
            tr(
                "{file}: the latest version of these days lacks rights that an earlier one has: {days}. A version "
                "replaces the whole statement of its day, so give all of its lines.",
                file=file_of(lines),
                days=days,
            )
        )
    return lines[is_latest]


def notes(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each line that a version changes. A line that a version lacks is 0 in it.

    Whoever was owed the line's first amount issued the invoice, and so issues its notes. A debit note raises the
    invoice and a credit note lowers it. `amount` is paid to the account.
    """
    lines = lines[lines.groupby(STATEMENT)["rank"].transform("nunique") > 1]
    versions = lines.groupby([*STATEMENT, "rank"], as_index=False)["version"].min()
    grid = lines[LINE].drop_duplicates().merge(versions).sort_values([*LINE, "rank"], ignore_index=True)
    stated = lines.groupby([*LINE, "rank"])["cents"].sum()
    cents = pd.Series(stated.reindex(pd.MultiIndex.from_frame(grid[[*LINE, "rank"]]), fill_value=0).to_numpy(float))
    line = grid.groupby(LINE).ngroup()
    previous, invoiced = cents.groupby(line).shift(), cents.where(cents != 0).groupby(line).transform("first")
    change = cents - previous
    table = grid[[*LINE, "version"]].assign(
        previous=previous / 100,
        stated=cents / 100,
        amount=change / 100,
        issuer=np.where(invoiced < 0, "operator", "participant"),
        note=np.where(change * invoiced > 0, "debit", "credit"),
    )
    table = table[change.abs() > 0].reset_index(drop=True)
    table.attrs = {"money": ("previous", "stated", "amount")}
    return table
