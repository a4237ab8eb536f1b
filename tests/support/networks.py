"""Small networks for tests, and DC flows worked the textbook way, apart from the code under test."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

seeds = st.integers(0, 2**32 - 1)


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


def meshed(rng, size=None):
    """The branches of a random ring with chords, so that no single outage splits it."""
    size = size or int(rng.integers(4, 9))
    pairs = [(i, (i + 1) % size) for i in range(size)]
    pairs += [tuple(rng.choice(size, 2, replace=False)) for _ in range(rng.integers(1, size))]
    x_pu, limit_mw = rng.uniform(0.02, 0.2, len(pairs)), rng.uniform(30, 150, len(pairs))
    return pd.DataFrame(
        {
            "branch": [f"L{i:02}" for i in range(len(pairs))],
            "from_node": [f"N{a:02}" for a, _ in pairs],
            "to_node": [f"N{b:02}" for _, b in pairs],
            "x_pu": x_pu,
            "r_pu": x_pu / 8,
            "limit_mw": limit_mw,
            "emergency_limit_mw": 1.2 * limit_mw,
        }
    )


def node_names(branches):
    return sorted({*branches["from_node"], *branches["to_node"]})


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
