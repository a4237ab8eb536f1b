"""The network with its loadings: on its coordinates where it has them, and else by its connections."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox
from scipy import sparse
from scipy.sparse import csgraph

from simulator.base.arrays import Floats, Ints
from simulator.base.language import Language
from simulator.report.axes import INK, MUTED, legend, printable, scaled, set_height
from simulator.report.charts import NetworkMap
from simulator.report.text import Label, Text

# The least loading of each class, its name, colour and width.
CLASSES: tuple[tuple[float, Label, str, float], ...] = (
    (-np.inf, Text("no limit", "sin límite"), "#d3d9df", 0.8),
    (0.0, "< 50%", "#8fb4d1", 1.1),
    (0.5, "50\N{EN DASH}80%", "#14568c", 1.7),
    (0.8, "80\N{EN DASH}99%", "#e08a1e", 2.4),
    (0.99, "\N{GREATER-THAN OR EQUAL TO} 99%", "#b3202c", 3.2),
)
SCHEMATIC = Text("Schematic: not to scale", "Esquema sin escala")
SMALL = 80  # nodes, up to which all are named where there is room
ALWAYS_NAMED = 10  # the ends of the most loaded branches
PIVOTS = 40
NAME_PT, NAME_LETTERS = 6.5, 20


def draw_network(axes: Axes, chart: NetworkMap, language: Language) -> None:
    nodes, branches = chart.nodes, chart.branches.sort_values("loading", na_position="first", kind="stable")
    ends = np.column_stack([nodes.index.get_indexer(branches[end]) for end in ("from_node", "to_node")])
    links = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), (len(nodes), len(nodes)))
    places = on_the_map(nodes, links + links.T)
    if places is None:
        places = by_connections(links + links.T)
        axes.set_title(printable(SCHEMATIC, language), loc="right", fontsize=8, color=MUTED)

    loading = branches["loading"].to_numpy(float)
    kinds = np.searchsorted([least for least, *_ in CLASSES], np.nan_to_num(loading, nan=-1), side="right") - 1
    _, names, colours, widths = (np.array(column, dtype=object) for column in zip(*CLASSES, strict=True))
    thin = 1.0 if len(nodes) <= 300 else 0.5
    lines = LineCollection(list(places[ends]), colors=list(colours[kinds]), linewidths=list(thin * widths[kinds]))
    axes.add_collection(lines)
    if len(nodes) <= 300:
        axes.scatter(places[:, 0], places[:, 1], s=13, facecolor="white", edgecolor=INK, linewidth=0.7, zorder=3)
    shown = sorted({*kinds, *range(1, len(CLASSES))})
    legend(axes, [Line2D([], [], color=colours[n], lw=widths[n]) for n in shown], list(names[shown]), language)

    axes.set_title(scaled(chart.unit, [], language)[1], loc="left", fontsize=9, color=MUTED)
    set_height(axes, 5.0 if len(nodes) > 8 else 3.3)
    axes.margins(0.08)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_axis_off()
    busiest = pd.unique(ends[::-1].ravel())
    others = [
        node for node in busiest[ALWAYS_NAMED:] if len(nodes) <= SMALL and len(str(nodes.index[node])) <= NAME_LETTERS
    ]
    names_by_node = {n: printable(nodes.index[n], language, NAME_LETTERS) for n in [*busiest[:ALWAYS_NAMED], *others]}
    _name(axes, places, ends, names_by_node)


def on_the_map(nodes: pd.DataFrame, links: sparse.csr_array) -> Floats | None:
    """A node with no coordinates goes among its neighbours. None unless most have them and all can be placed."""
    places = nodes.reindex(columns=["longitude", "latitude"]).to_numpy(float, copy=True, na_value=np.nan)
    known = np.isfinite(places).all(axis=1)
    if known.mean() < 0.5 or not np.ptp(places[known], axis=0).any():
        return None
    places[:, 0] *= np.cos(np.radians(np.clip(places[known, 1].mean(), -80, 80)))
    while (next_to := ~known & (links @ known > 0)).any():
        places[next_to] = (links @ np.where(known[:, None], places, 0))[next_to] / (links @ known)[next_to, None]
        known |= next_to
    return places if known[links.sum(axis=1) > 0].all() else None


def by_connections(links: sparse.csr_array) -> Floats:
    """Places whose distances follow the number of branches between nodes.

    Pivot MDS (Brandes and Pich) takes milliseconds on thousands of nodes, where the layouts of networkx take many
    seconds. It puts the leaves of one node on one spot, so Kamada and Kawai's layout refines a small network.
    """
    count = links.shape[0]
    pivots = np.linspace(0, count - 1, count if count <= SMALL else PIVOTS).astype(int)
    hops = csgraph.shortest_path(links, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # islands lie just beyond each other
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, sizes, _ = np.linalg.svd(centred, full_matrices=False)
    places = np.pad(vectors * np.sqrt(sizes), ((0, 0), (0, 1)))[:, :2]
    if not 2 < count <= SMALL:
        return places
    import networkx as nx

    start = places + np.random.default_rng(0).normal(0, 0.05, places.shape)
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops)}
    found = nx.kamada_kawai_layout(nx.empty_graph(count), distances, dict(enumerate(start)))
    return np.array([found[node] for node in range(count)])


def _name(axes: Axes, places: Floats, ends: Ints, names: Mapping[int, str]) -> None:
    """A name goes on the side of its node that hides the fewest branches. One that would cover another is left out."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    pixels, point = axes.transData.transform(places), axes.figure.dpi / 72
    taken = [Bbox([each - 1.5 * point, each + 1.5 * point]) for each in pixels[list(names)]]
    along = np.linspace(pixels[ends[:, 0]], pixels[ends[:, 1]], 30).reshape(-1, 2)
    behind = {"boxstyle": "round,pad=0.1", "facecolor": "white", "edgecolor": "none", "alpha": 0.75}
    for node, name in names.items():
        label = axes.annotate(
            name, places[node], (0, 0), textcoords="offset points", ha="center", va="center", size=NAME_PT, bbox=behind
        )
        label.set_in_layout(False)
        box = label.get_window_extent()
        across, up = box.width / point / 2 + 4.5, box.height / point / 2 + 3.5
        sides = [(across, 0), (-across, 0), (0, up), (0, -up)]
        sides += [(x * (across - 3), y * up) for x in (1, -1) for y in (1, -1)]
        boxes = {side: box.translated(side[0] * point, side[1] * point) for side in sides}
        free = {
            side: each.count_contains(along)
            for side, each in boxes.items()
            if not each.count_overlaps(taken) and each.x0 > 0 and each.x1 < axes.figure.bbox.x1
        }
        if free:
            label.set_position(best := min(free, key=free.__getitem__))
            taken.append(boxes[best].padded(point))
        else:
            label.remove()
