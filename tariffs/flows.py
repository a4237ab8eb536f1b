"""The flow model (2.7) of one demand scenario. Both kinds give the power that enters each branch at each end."""

from __future__ import annotations

import copy

import numpy as np

from simulator.base.arrays import Bools, Floats
from simulator.network.formats.ac import AcModel
from simulator.network.formats.file import AcData
from simulator.network.formats.quiet import quiet
from simulator.network.model import Network
from simulator.network.topology import BASE_MVA, Topology

ONLY_POWER_CHANGES = {"bus_pq": True, "gen": False, "trafo": False}
NOT_RECYCLED = ("dcline", "svc", "tcsc", "ssc", "vsc")  # pandapower rebuilds these for every flow


class AcFlows:
    """Each flow starts from the last one's voltages and admittances. Power may be added at the `entries` only."""

    def __init__(self, network: Network, model: AcModel, factor: float, entries: Bools) -> None:
        self._branches, self._entries = network.branches.index, entries
        self._model = copy.deepcopy(model)
        self._model.scale(factor)
        net, nodes = self._model.net, network.nodes.index[entries]
        before = net.sgen.index
        self._model.inject(dict.fromkeys(nodes, 0.0))
        self._added = net.sgen.index.difference(before)
        self._recyclable = not any(len(net[table]) for table in NOT_RECYCLED)
        self._unsupplied: Bools | None = None  # of the entries; known after a flow

    def ends_mw(self, added_mw: Floats, scenario: str) -> tuple[Floats, Floats]:
        net, entering = self._model.net, added_mw[self._entries]
        net.sgen.loc[self._added, "p_mw"] = entering
        if not self._solved_warm(entering):
            self._unsupplied = None  # should this flow fail, the next must not start from its voltages
            self._model.run(scenario)
            self._unsupplied = net.res_bus["vm_pu"].loc[net.sgen.loc[self._added, "bus"]].isna().to_numpy()
        flows = self._model.flows().loc[self._branches]
        return flows["from_mw"].to_numpy(), flows["to_mw"].to_numpy()

    def _solved_warm(self, entering_mw: Floats) -> bool:
        import pandapower

        if not self._recyclable or self._unsupplied is None or entering_mw[self._unsupplied].any():
            return False
        with quiet():
            try:
                pandapower.runpp(self._model.net, recycle=ONLY_POWER_CHANGES)
            except pandapower.LoadflowNotConverged:
                return False
        return True


class DcFlows:
    """With `losses`, each branch loses its resistance times the square of its flow, which changes no flow."""

    def __init__(self, network: Network, factor: float, *, losses: bool) -> None:
        power = network.nodes[["generation_mw", "load_mw"]].fillna(0.0)
        nodes, basic_mw = network.nodes, factor * (power["generation_mw"] - power["load_mw"])
        if isinstance(network.origin, AcData):  # as on AC flows, the file's slack takes the balance and shunts stay
            nodes = nodes.assign(reference=network.origin.voltages["slack"])
            shunt_mw = network.origin.shunts.groupby("node")["mw"].sum().reindex(nodes.index, fill_value=0.0)
            basic_mw -= (1 - factor) * shunt_mw
        self._topology = Topology(nodes, network.branches, network.topology.in_service)
        self._basic_mw = basic_mw.to_numpy(float)
        self._resistances = network.resistances() / BASE_MVA if losses else np.zeros(len(network.branches))

    def ends_mw(self, added_mw: Floats, scenario: str) -> tuple[Floats, Floats]:
        topology, injections = self._topology, self._basic_mw + added_mw
        flows = topology.with_coupler_flows(topology.flows(injections) + topology.shifter_flows, injections)
        half_loss = self._resistances * flows**2 / 2
        return flows + half_loss, half_loss - flows
