"""Money in a report: amounts in words, units, and a statement as totals by account."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import pandas as pd

from simulator.report.model import Table
from simulator.report.text import Label, Text

NET = Text("Net", "Neto")
OTHER = Text("Other", "Otros")


def money(amount: float, currency: str) -> Text:
    return Text("{x:short} {unit}", "{x:short} {unit}", x=amount, unit=currency)


def unit(english: str, spanish: str, of: Label) -> Text:
    """A quantity and its unit, for an axis or a heading."""
    return Text("{what} ({of})", "{what} ({of})", what=Text(english, spanish), of=of)


def by_account(statement: pd.DataFrame, groups: Mapping[Text, Collection[str]]) -> pd.DataFrame:
    """Accounts by groups of charges, largest first. A charge in no group is `OTHER`, and empty groups are left out."""
    labels = [*groups, OTHER]
    numbers = {charge: number for number, charges in enumerate(groups.values()) for charge in charges}
    group = statement["charge"].map(lambda charge: numbers.get(charge, len(groups)))
    totals = statement["amount"].groupby([statement["account"], group]).sum().round(2).unstack(fill_value=0.0)
    totals = totals.loc[totals.any(axis=1), totals.any()]
    return largest_first(totals.set_axis([labels[number] for number in totals.columns], axis=1))


def largest_first(amounts: pd.DataFrame) -> pd.DataFrame:
    return amounts.iloc[(-amounts.abs().sum(axis=1)).to_numpy().argsort(kind="stable")]


def totals_table(amounts: pd.DataFrame, who: Text, currency: str, total: Text = NET) -> Table:
    """The rows of `by_account` with their sums."""
    columns = {str(number): amounts.iloc[:, number].to_numpy() for number in range(amounts.shape[1])}
    labels = dict(zip(columns, amounts.columns, strict=True))
    if len(columns) > 1:
        columns["total"], labels["total"] = amounts.sum(axis=1).to_numpy(), total
    headings = {name: unit(label.en, label.es, currency) for name, label in labels.items()}
    spec = ",.0f" if (amounts.abs() >= 1e5).any(axis=None) else ",.2f"
    data = pd.DataFrame({"who": list(amounts.index), **columns})
    return Table(data, {"who": who, **headings}, dict.fromkeys(columns, spec), most=15)
