"""Many AC flows on one network, by Newton's method on the admittance matrix that pandapower built.

A service changes the voltages little, so one factorised Jacobian serves for many steps and many flows. An old Jacobian
only slows the steps down: the answer is judged by its power mismatch, which does not depend on the Jacobian.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from simulator.base.arrays import Floats, Ints
from simulator.network.formats.ac import MAX_ITERATIONS, TOLERANCE_MVA, AcModel

Phasors = NDArray[np.complex128]

CONTROLLED = ("dcline", "svc", "tcsc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar")  # tables of HVDC and FACTS devices
# The mismatches of all buses add up in the losses, so the steps go on past the tolerance while they still gain.
TARGET_MVA = TOLERANCE_MVA / 100
SLOW_STEP = 0.1  # the Jacobian is renewed after a step that leaves more than this share of the mismatch


def has_controlled_devices(net: Any) -> bool:
    return any(len(net[table]) for table in CONTROLLED)


def is_supported(net: Any) -> bool:
    """Whether a solved network has only fixed admittances, constant powers and fixed set points.

    A file's own options can ask for more, such as a distributed slack or reactive limits.
    """
    if has_controlled_devices(net) or net.user_pf_options or net._options["voltage_depend_loads"]:
        return False
    return "V" in net._ppc["internal"]  # pandapower keeps no matrices if every bus is a slack


class NewtonFlows:
    """Starts from a model that pandapower has just solved. Only the power of the static generators `sgens` changes."""

    def __init__(self, model: AcModel, branches: pd.Index, sgens: pd.Index) -> None:
        from pandapower.pypower.idx_brch import F_BUS, T_BUS

        net, elements = model.net, model.elements.loc[branches]
        solved = net._ppc["internal"]  # has only the buses and branches that a slack reaches
        self._base_mva: float = solved["baseMVA"]
        self._admittances = sparse.csr_array(solved["Ybus"])
        self._pq: Ints = solved["pq"]
        self._pv_pq: Ints = np.concatenate([solved["pv"], solved["pq"]])
        self._voltages: Phasors = solved["V"].copy()
        self._jacobian: SuperLU | None = None

        buses = net._pd2ppc_lookups["bus"][net.sgen.loc[sgens, "bus"].to_numpy(int)]
        self._supplied = (buses >= 0) & (buses < len(self._voltages))
        self._buses = buses[self._supplied]
        self._basic_power: Phasors = solved["Sbus"] - self._by_bus(net.sgen.loc[sgens, "p_mw"].to_numpy(float))

        rows = _branch_rows(net, elements)
        self._live = rows >= 0
        rows = rows[self._live]
        self._end_buses = solved["branch"][rows][:, [F_BUS, T_BUS]].real.astype(int).T
        self._end_admittances = sparse.vstack([solved["Yf"][rows], solved["Yt"][rows]], format="csr")
        shunts = [elements[end][self._live].map(net.shunt["p_mw"]).fillna(0.0) for end in ("from_shunt", "to_shunt")]
        self._end_shunts_mw = np.array(shunts, dtype=float)  # at 1 pu

    def ends_mw(self, sgens_mw: Floats) -> Floats | None:
        """The power that enters each branch, with a row for each end. None if the flow does not converge."""
        if sgens_mw[~self._supplied].any():
            return None
        with np.errstate(all="ignore"):
            voltages = self._solve(self._basic_power + self._by_bus(sgens_mw))
        if voltages is None:
            self._jacobian = None
            return None
        self._voltages = voltages
        at_ends, currents = voltages[self._end_buses], (self._end_admittances @ voltages).reshape(2, -1)
        ends_mw = np.zeros((2, len(self._live)))
        ends_mw[:, self._live] = self._base_mva * (at_ends * currents.conj()).real
        ends_mw[:, self._live] += self._end_shunts_mw * np.abs(at_ends) ** 2
        return ends_mw

    def _by_bus(self, sgens_mw: Floats) -> Floats:
        """The same power in per unit, summed by bus."""
        return np.bincount(self._buses, sgens_mw[self._supplied], len(self._voltages)) / self._base_mva

    def _solve(self, power: Phasors) -> Phasors | None:
        """The voltages at which each bus injects `power`, starting from those of the last flow."""
        voltages, last_mva = self._voltages, np.inf
        angles, magnitudes = np.angle(voltages), np.abs(voltages)
        for _ in range(MAX_ITERATIONS):
            excess = voltages * (self._admittances @ voltages).conj() - power
            mismatch = np.concatenate([excess.real[self._pv_pq], excess.imag[self._pq]])
            worst_mva = self._base_mva * np.abs(mismatch).max(initial=0.0)
            slow = worst_mva > SLOW_STEP * last_mva
            if worst_mva < (TOLERANCE_MVA if slow else TARGET_MVA):
                return voltages
            if not worst_mva < last_mva:  # it diverges, and might end at a solution with low voltages
                return None
            if slow or self._jacobian is None:
                try:
                    self._jacobian = self._factorise(voltages)
                except RuntimeError:  # it is singular
                    return None
            step = self._jacobian.solve(mismatch)
            angles[self._pv_pq] -= step[: len(self._pv_pq)]
            magnitudes[self._pq] -= step[len(self._pv_pq) :]
            voltages, last_mva = magnitudes * np.exp(1j * angles), worst_mva
        return None

    def _factorise(self, voltages: Phasors) -> SuperLU:
        from pandapower.pypower.dSbus_dV import dSbus_dV

        by_magnitude, by_angle = dSbus_dV(sparse.csr_matrix(self._admittances), voltages)
        derivatives = sparse.hstack([by_angle[:, self._pv_pq], by_magnitude[:, self._pq]], format="csr")
        jacobian = sparse.vstack([derivatives[self._pv_pq].real, derivatives[self._pq].imag], format="csc")
        # The pattern is symmetric, and these options keep the factors sparse.
        return splu(jacobian, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.1, relax=1, panel_size=1)


def _branch_rows(net: Any, elements: pd.DataFrame) -> Ints:
    """The row of each element in pandapower's branch matrices, or -1 if it carries no flow."""
    in_use = net._ppc["internal"]["branch_is"]
    row_in_use = np.where(in_use, np.cumsum(in_use) - 1, -1)
    rows = np.full(len(elements), -1)
    for table, (first, _) in net._pd2ppc_lookups["branch"].items():
        own = (elements["table"] == table).to_numpy()
        listed = net.switch.index[net._impedance_bb_switches] if table == "switch" else net[table].index
        places = listed.get_indexer(elements["index"][own])
        block = elements["winding"][own].map({"": 0, "hv": 0, "mv": 1, "lv": 2}).to_numpy(int)  # of three windings
        rows[own] = np.where(places >= 0, row_in_use[first + block * len(listed) + places], -1)
    return rows
