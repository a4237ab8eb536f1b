"""The flow model (2.7) of one demand scenario. Both kinds give the power that enters each branch at each end."""

from __future__ import annotations

import copy

import numpy as np

from simulator.base.arrays import Bools, Floats
from simulator.base.errors import NoSolutionError
from simulator.base.language import tr
from simulator.network.formats.ac import AcModel
from simulator.network.formats.file import AcData
from simulator.network.formats.quiet import quiet
from simulator.network.model import Network
from simulator.network.topology import BASE_MVA, Topology
from tariffs.newton import NewtonFlows, has_controlled_devices, is_supported

ONLY_POWER_CHANGES = {"bus_pq": True, "gen": False, "trafo": False}
CHECK_EVERY = 100  # flows
SAME_FLOW_MW = 0.01  # pandapower's tolerance at each of 10,000 buses


class AcFlows:
    """Each flow starts from the last one's voltages and admittances. Power may be added at the `entries` only.

    pandapower solves the first flow and `NewtonFlows` the others, of which pandapower checks a sample. pandapower also
    solves any flow that `NewtonFlows` cannot, so only pandapower decides that a flow has no solution.
    """

    def __init__(self, network: Network, model: AcModel, factor: float, entries: Bools) -> None:
        self._branches, self._entries = network.branches.index, entries
        self._model = copy.deepcopy(model)
        self._model.scale(factor)
        net, nodes = self._model.net, network.nodes.index[entries]
        before = net.sgen.index
        self._model.inject(dict.fromkeys(nodes, 0.0))
        self._added = net.sgen.index.difference(before)
        self._recyclable = not has_controlled_devices(net)  # pandapower rebuilds those for every flow
        self._unsupplied: Bools | None = None  # of the entries; known after a flow
        self._newton: NewtonFlows | None = None
        self._newton_flows = 0

    def ends_mw(self, added_mw: Floats, scenario: str) -> tuple[Floats, Floats]:
        entering_mw = added_mw[self._entries]
        ends = self._newton.ends_mw(entering_mw) if self._newton else None
        if ends is None:
            ends = self._by_pandapower(entering_mw, scenario)
            if is_supported(self._model.net):
                self._newton = NewtonFlows(self._model, self._branches, self._added)
        else:
            if self._newton_flows % CHECK_EVERY == 0:
                self._check(ends, entering_mw, scenario)
            self._newton_flows += 1
        return ends[0], ends[1]

    def _check(self, ends_mw: Floats, entering_mw: Floats, scenario: str) -> None:
        difference_mw = np.abs(ends_mw - self._by_pandapower(entering_mw, scenario)).max(initial=0.0)
        if not difference_mw <= SAME_FLOW_MW:
            raise NoSolutionError(
                tr(
                    "The AC flow of {scenario} failed its check: it differs from pandapower's by {mw:.3g} MW.",
                    scenario=scenario,
                    mw=difference_mw,
                )
            )

    def _by_pandapower(self, entering_mw: Floats, scenario: str) -> Floats:
        net = self._model.net
        net.sgen.loc[self._added, "p_mw"] = entering_mw
        if not self._solved_warm(entering_mw):
            self._unsupplied = None  # should this flow fail, the next must not start from its voltages
            self._model.run(scenario)
            self._unsupplied = net.res_bus["vm_pu"].loc[net.sgen.loc[self._added, "bus"]].isna().to_numpy()
        return self._model.flows().loc[self._branches, ["from_mw", "to_mw"]].to_numpy().T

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
