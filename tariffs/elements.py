"""The lines and transformers that the tariff counts, with their weights and the cost of their losses."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.arrays import Bools
from simulator.base.errors import Findings, InputError, file_of, format_names, gather, suggestion
from simulator.base.language import tr
from simulator.base.receipt import note_unused_rows
from simulator.case import Case
from simulator.network.model import Network
from simulator.network.topology import ZERO_REACTANCE_PU
from tariffs.formulas import TRANSMISSION_KV
from tariffs.schemas import ELEMENT_COSTS, LOSS_COSTS

KV_DECIMALS = 3
SAME_COST_SHARE = 0.005  # by which a rounded weight may miss its cost for each km times its length
STAR = ":star"  # ends the name of the inner node of a three-winding transformer


def read_elements(case: Case, network: Network, in_use: Bools) -> pd.DataFrame:
    """By branch: from_node, to_node, kv, region, cost_per_mw (w, 3.8) and loss_cost_per_mw_month (CMC trans)."""
    names = network.branch_names
    costs, loss_costs, elements = gather(
        lambda: names.oriented(case.table(ELEMENT_COSTS, {"branch": names.known}), ELEMENT_COSTS),
        lambda: case.table(LOSS_COSTS),
        lambda: _at_transmission_voltage(network, in_use),
    )
    couplers = elements["x_pu"].abs() < ZERO_REACTANCE_PU  # neither lines nor transformers (2.3), unless given a cost
    listed = elements.index.isin(costs["branch"])
    with Findings() as findings:
        if len(missing := elements.index[~listed & ~couplers]):
            message = tr(
                "these elements at 69 kV or more have no cost: {names}. Add a row for each.",
                names=format_names(missing, 20),
            )
            findings.add(message, file_of(costs))
        note_unused_rows(
            costs, ~costs["branch"].isin(elements.index), tr("the branch is below 69 kV or out of service")
        )
        elements, costs = elements[listed], costs[costs["branch"].isin(elements.index)].sort_values("branch")
        elements = elements[["from_node", "to_node", "kv"]].assign(
            region=_regions(costs, network, findings).to_numpy(),
            cost_per_mw=_weights(costs, network, findings).to_numpy(),
        )
        elements["loss_cost_per_mw_month"] = _loss_costs(elements, loss_costs, findings)
    return elements


def is_transmission(branches: pd.DataFrame, node_kv: pd.Series) -> Bools:
    """Which branches count under section 3: those with both ends at 69 kV or more (3.3)."""
    from_kv, to_kv = (branches[end].map(node_kv) for end in ("from_node", "to_node"))
    counted = (from_kv >= TRANSMISSION_KV) & (to_kv >= TRANSMISSION_KV)
    star = branches["to_node"].where(branches["to_node"].str.endswith(STAR), branches["from_node"])
    windings = star[counted & star.str.endswith(STAR)]
    lone = branches.index.isin(windings.drop_duplicates(keep=False).index)  # its other windings are below 69 kV
    return counted.to_numpy() & ~lone


def _at_transmission_voltage(network: Network, in_use: Bools) -> pd.DataFrame:
    """The elements that count, each with the level of its higher end."""
    branches = network.branches[in_use]
    ends = np.array([branches[end].map(network.nodes["kv"]) for end in ("from_node", "to_node")], dtype=float)
    if not (known := ends > 0).all():
        nodes = sorted({*branches["from_node"][~known[0]], *branches["to_node"][~known[1]]})
        raise InputError(
            tr(
                "the voltage level of {branches} is unknown. Give the kv of these nodes in the nodes table: {nodes}.",
                branches=format_names(branches.index[~known.all(axis=0)]),
                nodes=format_names(nodes, 20),
            ),
            network.file,
        )
    counted = is_transmission(branches, network.nodes["kv"])
    if not counted.any():
        raise InputError(tr("no element has both ends at 69 kV or more. Check the kv of the nodes."), network.file)
    return branches.assign(kv=ends.max(axis=0).round(KV_DECIMALS))[counted]


def _weights(costs: pd.DataFrame, network: Network, findings: Findings) -> pd.Series:
    by_km = costs["cost_per_mw_km"].notna()
    given, by_length = costs["cost_per_mw"], costs["cost_per_mw_km"] * _lengths_km(costs, network)
    findings.rows(
        costs,
        ~by_km & given.isna(),
        "cost_per_mw",
        lambda row: tr('"{branch}" needs one cost: either cost_per_mw or cost_per_mw_km.', branch=row.branch),
    )
    findings.rows(
        costs,
        (given - by_length).abs() > SAME_COST_SHARE * given,
        "cost_per_mw",
        lambda row: tr(
            'the cost of "{branch}" is not its cost_per_mw_km times its length. Keep one of the two.', branch=row.branch
        ),
    )
    findings.rows(
        costs,
        by_km & given.isna() & by_length.isna(),
        "length_km",
        lambda row: tr(
            '"{branch}" has a cost for each km and no length. Give it (1 for a transformer).', branch=row.branch
        ),
    )
    return given.fillna(by_length)


def _lengths_km(costs: pd.DataFrame, network: Network) -> pd.Series:
    """L (3.8), which is 1 for a transformer or a series capacitor that is given none."""
    branches = network.branches.loc[costs["branch"]].set_axis(costs.index)
    first_kv, second_kv = (branches[end].map(network.nodes["kv"]) for end in ("from_node", "to_node"))
    transformer = (first_kv != second_kv) | (branches["tap"] != 1) | (branches["shift_degrees"] != 0)
    winding = branches["from_node"].str.endswith(STAR) | branches["to_node"].str.endswith(STAR)
    length_km = costs["length_km"].fillna(branches["length_km"].where(branches["length_km"] > 0).astype(float))
    return length_km.mask((transformer | winding | (branches["x_pu"] < 0)) & ~(length_km > 0), 1.0)


def _regions(costs: pd.DataFrame, network: Network, findings: Findings) -> pd.Series:
    first, second = (
        costs["branch"].map(network.branches[end]).map(network.nodes["area"]) for end in ("from_node", "to_node")
    )
    regions = costs["region"].where(costs["region"] != "", first.where(first == second, ""))
    findings.rows(
        costs,
        regions == "",
        "region",
        lambda row: tr('the ends of "{branch}" are not in one area. Give its region.', branch=row.branch),
    )
    return regions


def _loss_costs(elements: pd.DataFrame, loss_costs: pd.DataFrame, findings: Findings) -> pd.Series:
    by_level = loss_costs.groupby([loss_costs["kv"].round(KV_DECIMALS), "region"])["cost_per_mw_month"].max()
    costs = by_level.reindex(pd.MultiIndex.from_frame(elements[["kv", "region"]])).set_axis(elements.index)
    regions = set(loss_costs["region"])
    for (kv, region), lacking in elements[costs.isna() & (elements["region"] != "")].groupby(["kv", "region"]):
        hint = "" if region in regions else suggestion(region, regions)
        message = tr(
            'there is no cost for {kv:g} kV in "{region}", the level of {branches}. Add it.{hint}',
            kv=kv,
            region=region,
            branches=format_names(lacking.index),
            hint=hint,
        )
        findings.add(message, file_of(loss_costs))
    return costs
