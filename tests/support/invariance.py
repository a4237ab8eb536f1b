"""Changes to a case's tables that must move no money. Each takes a dict of DataFrames and returns a new one."""

import numpy as np
import pandas as pd

PLACES = ("node", "hub", "source", "sink", "from_node", "to_node", "substitute", "loss_node")
PARTIES = ("participant", "holder", "to_holder", "agent", "owner", "account", "seller", "buyer")


def rename_ids(tables, columns, prefix="n", keep=()):
    """The tables with new ids in `columns`, which sort in the opposite order; and the new id of each old one.

    The columns share one set of ids, as `PLACES` do. Blanks and the ids in `keep` stay.
    """
    found = {name for table in tables.values() for column in columns if column in table for name in table[column]}
    old = sorted((name for name in found if pd.notna(name) and name not in ("", *keep)), key=str, reverse=True)
    new = {name: f"{prefix}{number:05}" for number, name in enumerate(old)}

    def renamed(table):
        own = [column for column in columns if column in table]
        return table.assign(**{column: [new.get(name, name) for name in table[column]] for column in own})

    return {name: renamed(table) for name, table in tables.items()}, new


def shuffle_rows(tables, seed):
    random = np.random.default_rng(seed)
    return {name: table.iloc[random.permutation(len(table))].reset_index(drop=True) for name, table in tables.items()}


def split_rows(tables, name, rows, quantities=("mw",), id_column=None, share=0.375):
    """Each of the `rows` (positions) of one table as two, which share its `quantities`. The second has a new id."""
    table = tables[name].reset_index(drop=True).astype(dict.fromkeys(quantities, float))
    second = table.iloc[np.atleast_1d(rows)].copy()
    table.loc[second.index, list(quantities)] *= share
    second[list(quantities)] -= table.loc[second.index, list(quantities)]
    if id_column:
        second[id_column] = second[id_column].astype(str) + " bis"
    return tables | {name: pd.concat([table, second], ignore_index=True)}


def split_line(tables, branch, share=0.375):
    """A line as two sections in series, with an empty node between them. Both have its limits and its owner.

    The first keeps the line's id, and so its place in interfaces, contingencies and outages. The second is
    `BRANCH bis`, and the node is `BRANCH middle`, with the data of the line's first node.
    """
    row, middle = int(np.flatnonzero(tables["branches"]["branch"] == branch)[0]), f"{branch} middle"
    along = [column for column in ("x_pu", "r_pu", "length_km") if column in tables["branches"]]
    tables = split_rows(tables, "branches", row, along, "branch", share)
    branches = tables["branches"].astype({"from_node": object, "to_node": object})
    branches.loc[row, "to_node"] = branches.loc[len(branches) - 1, "from_node"] = middle
    if "nodes" in tables:
        nodes = tables["nodes"]
        added = nodes[nodes["node"] == branches.loc[row, "from_node"]].assign(node=middle)
        added = added.assign(reference=False) if "reference" in nodes else added
        tables["nodes"] = pd.concat([nodes, added], ignore_index=True)
    return tables | {"branches": branches}


def money_by(table, keys=("account", "charge"), amount="amount", renamed=None):
    """The sum of `amount` for each key. With the mapping that `rename_ids` gave, the keys have their old ids."""
    old = {new: name for name, new in (renamed or {}).items()}
    return table.groupby([table[key].astype(object).map(lambda name: old.get(name, name)) for key in keys])[
        amount
    ].sum()


def assert_same_money(found, expected, within=0.01):
    """Compare two results of `money_by`. A key that one lacks has no money in it."""
    assert expected.abs().sum() > 0, "the case moves no money"
    difference = found.sub(expected, fill_value=0)
    assert (difference.abs() <= within + 1e-9).all(), difference[~(difference.abs() <= within)].to_dict()
