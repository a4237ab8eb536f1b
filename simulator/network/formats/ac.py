"""AC power flows through pandapower, addressed by our node and branch ids."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulator.base.errors import InputError, NoSolutionError, count, format_names, warn
from simulator.base.language import tr
from simulator.network.formats.ac_build import from_pandapower, from_tables, inlets, plain_data
from simulator.network.formats.file import AcData, PandapowerData
from simulator.network.formats.pandapower_power import INJECTIONS
from simulator.network.formats.quiet import quiet

TOLERANCE_MVA = 1e-6
MAX_ITERATIONS = 30
SCALED = ("load", "sgen", "gen", "storage", "motor", "asymmetric_load", "asymmetric_sgen")
RESULT_COLUMNS = {
    "line": ["p_from_mw", "p_to_mw"],
    "impedance": ["p_from_mw", "p_to_mw"],
    "switch": ["p_from_mw", "p_to_mw"],
    "trafo": ["p_hv_mw", "p_lv_mw"],
}


def ac_model(nodes: pd.DataFrame, branches: pd.DataFrame, origin: AcData | PandapowerData | None) -> AcModel:
    """A fresh AC model of a network, with the branches that `branches` has in service.

    With the `origin` of a file it has the file's slack, set points, loads, generation, shunts, charging and taps.
    With None, each island's reference node is its slack and every node is held at 1 pu.
    """
    if isinstance(origin, AcData) and origin.left_out:
        raise InputError(
            tr(
                "an AC flow needs {elements}. Replace them with loads or generators.",
                elements=format_names(origin.left_out),
            ),
            "network",
        )
    with quiet():
        if isinstance(origin, PandapowerData):
            model = AcModel(*from_pandapower(origin))
            closed = branches.loc[branches["in_service"], "branch"]
            model.take_out(origin.in_service.index[origin.in_service].difference(closed))
        else:
            model = AcModel(*from_tables(nodes, branches, origin or plain_data(nodes, branches)))
    model.drop_unsupplied()
    return model


@dataclass(frozen=True, eq=False)
class AcModel:
    """A pandapowerNet, free to change, and where our nodes and branches are in it.

    `buses` maps a node to its bus; the star of a pandapower three-winding transformer has none. `elements` has,
    by branch, `table`, `index` and `winding`, and the shunts that hold a transformer's charging (`from_shunt`,
    `to_shunt`, or -1). An element's from or high-voltage end is always our `from_node`.
    `copy.deepcopy` of a model is much faster than building another.
    """

    net: Any
    buses: pd.Series
    elements: pd.DataFrame
    starts: list[dict[str, Any]]  # the first guesses that `run` tries in turn

    def take_out(self, branches: Iterable[str]) -> None:
        """Take these branches out of service."""
        net, chosen = self.net, self.elements.loc[list(branches)]
        for table, index, winding in chosen[["table", "index", "winding"]].itertuples(index=False):
            if table == "trafo3w":
                self._open_winding(index, net.trafo3w.at[index, f"{winding}_bus"])
            else:
                net[table].at[index, "closed" if table == "switch" else "in_service"] = False
        net.shunt.loc[net.shunt.index.isin([*chosen["from_shunt"], *chosen["to_shunt"]]), "in_service"] = False

    def _open_winding(self, unit: int, bus: int) -> None:
        import pandapower

        switches = self.net.switch
        present = (switches["et"] == "t3") & (switches["element"] == unit) & (switches["bus"] == bus)
        if present.any():
            switches.loc[present, "closed"] = False
        else:
            with quiet():
                pandapower.create_switch(self.net, bus, unit, "t3", closed=False)

    def scale(self, factor: float) -> None:
        """Multiply every load (active and reactive) and HVDC schedule, and all generation but the slack's."""
        for table in SCALED:
            self.net[table]["scaling"] *= factor
        self.net.dcline[["p_mw", "loss_mw"]] *= factor
        for table in ("ward", "xward"):
            self.net[table][["ps_mw", "qs_mvar"]] *= factor

    def inject(self, mw: Mapping[str, float] | pd.Series) -> None:
        """Add active power at nodes, at unity power factor. A withdrawal is negative."""
        import pandapower

        by_node = pd.Series(mw, dtype=float)
        if stars := list(by_node.index.difference(self.buses.index)):
            raise InputError(
                tr("no power can enter at {nodes}. Use the bus of one of its windings.", nodes=format_names(stars)),
                "network",
            )
        if len(by_node):
            with quiet():
                pandapower.create_sgens(self.net, inlets(self.net, self.buses[by_node.index]), by_node.to_numpy())

    def run(self, scenario: str) -> None:
        """Solve by Newton-Raphson, with fixed taps and shunts and without reactive limits."""
        import pandapower

        if stranded := self._nodes_at(self._stranded()):
            raise NoSolutionError(
                tr(
                    "The AC flow of {scenario} has no solution: no slack bus reaches the power at {nodes}.",
                    scenario=scenario,
                    nodes=format_names(stranded),
                )
            )
        options = {"tolerance_mva": TOLERANCE_MVA / self.net.sn_mva, "max_iteration": MAX_ITERATIONS}
        options |= {"calculate_voltage_angles": True, "numba": False, "lightsim2grid": False}
        reason = tr("it does not converge. The network may not be able to carry this power")
        for start in self.starts:
            with quiet():
                try:
                    pandapower.runpp(self.net, **options, **start)
                except pandapower.LoadflowNotConverged:
                    continue
                except (UserWarning, ArithmeticError, ValueError, NotImplementedError) as error:
                    reason = tr("pandapower says: {error}", error=str(error).rstrip("."))
                    continue
            return
        raise NoSolutionError(
            tr("The AC flow of {scenario} has no solution: {reason}.", scenario=scenario, reason=reason)
        )

    def flows(self) -> pd.DataFrame:
        """After `run`, by branch: `from_mw` and `to_mw` entering at each end. Their sum is the loss."""
        from pandapower.pypower.idx_brch import PF, PT

        if not self.net.converged:
            raise RuntimeError("there are no flows until `run` succeeds")
        net, flows = self.net, pd.DataFrame(0.0, self.elements.index, ["from_mw", "to_mw"])
        for table, elements in self.elements.groupby("table"):
            if table == "trafo3w":  # the result table has no flows at the star
                block = elements["winding"].map({"hv": 0, "mv": 1, "lv": 2}).to_numpy() * len(net.trafo3w)
                rows = (
                    net._pd2ppc_lookups["branch"][table][0] + block + net.trafo3w.index.get_indexer(elements["index"])
                )
                flows.loc[elements.index] = net._ppc["branch"][rows][:, [PF, PT]].real
            else:
                flows.loc[elements.index] = net[f"res_{table}"].loc[elements["index"], RESULT_COLUMNS[table]].to_numpy()
        flows = flows.fillna(0.0)  # pandapower leaves NaN where there is no voltage
        for end in ("from", "to"):
            flows[f"{end}_mw"] += self.elements[f"{end}_shunt"].map(net.res_shunt["p_mw"]).fillna(0.0)
        return flows

    def drop_unsupplied(self) -> None:
        """Switch off, with a warning, the loads and generators that no slack bus reaches."""
        net = self.net
        if not (net.ext_grid["in_service"].any() or (net.gen["in_service"] & net.gen["slack"]).any()):
            raise InputError(tr("an AC flow needs a slack bus, and the network has none. Mark one."), "network")
        if stranded := self._stranded():
            names = format_names(self._nodes_at(stranded))
            warn(
                tr(
                    "No slack bus reaches {nodes} ({names}): AC flows leave out their power.",
                    nodes=count(len(stranded), "node"),
                    names=names,
                )
            )
            for table in INJECTIONS:
                net[table].loc[net[table]["bus"].isin(stranded), "in_service"] = False

    def _stranded(self) -> set[int]:
        """The buses with active power in service that no slack reaches."""
        with quiet():
            from pandapower.topology import create_nxgraph, unsupplied_buses

            graph = create_nxgraph(self.net, include_dclines=False)
            dead = unsupplied_buses(self.net, graph) | set(self.net.bus.index[~self.net.bus["in_service"]])
        stranded: set[int] = set()
        for name in SCALED:
            table = self.net[name]
            power = np.abs(table[INJECTIONS[name]].to_numpy(float)).sum(axis=1) * table["scaling"]
            stranded |= set(table.loc[table["in_service"] & (power != 0), "bus"]) & dead
        return stranded

    def _nodes_at(self, buses: set[int]) -> list[str]:
        added = self.net.impedance[self.net.impedance["to_bus"].isin(buses - set(self.buses))]  # see `inlets`
        return list(self.buses.index[self.buses.isin(buses | set(added["from_bus"]))])
