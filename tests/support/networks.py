"""Small networks for tests, and DC flows worked the textbook way, apart from the code under test."""

import numpy as np
import pandas as pd

from simulator.testing.samples import node_names


def table(text):
    """A DataFrame of text cells from comma-separated lines, as the reader would meet them in a file."""
    header, *rows = ([cell.strip() for cell in line.split(",")] for line in text.strip().splitlines())
    return pd.DataFrame(rows, columns=header)


def two_nodes(limit_mw=100, **columns):
    return pd.DataFrame(
        [{"branch": "AB", "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": limit_mw} | columns]
    )


def triangle(ab=np.nan, bc=np.nan, ac=np.nan, **columns):
    """Equal reactances: of a MW between two nodes, 2/3 goes straight and 1/3 goes round."""
    ends = {"branch": ["AB", "BC", "AC"], "from_node": ["A", "B", "A"], "to_node": ["B", "C", "C"]}
    return pd.DataFrame(ends | {"x_pu": 0.1, "limit_mw": [ab, bc, ac]} | columns)


def dense_ptdf(branches, out=()):
    """Branches by nodes, by inverting the whole susceptance matrix without the branches in `out`."""
    nodes = node_names(branches)
    incidence = np.array(
        [[(node == row.from_node) - (node == row.to_node) for node in nodes] for row in branches.itertuples()]
    )
    flow_per_angle = (np.where(branches["branch"].isin(out), 0, 1 / branches["x_pu"]) * incidence.T).T
    factors = flow_per_angle @ np.linalg.pinv(incidence.T @ flow_per_angle, rcond=1e-12)
    return pd.DataFrame(factors - factors[:, :1], index=branches["branch"], columns=nodes)


def shuffled(frame, rng):
    return frame.iloc[rng.permutation(len(frame))].reset_index(drop=True)
