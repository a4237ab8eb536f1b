"""Power flows written from the textbook, to check the readers and the AC model against."""

import numpy as np
import pandas as pd
from scipy.optimize import fsolve


def dc_flows(network, injections=None):
    """MW by branch for a NetworkFile at its own operating point, with a small reactance for couplers."""
    nodes, branches = network.nodes.set_index("node"), network.branches
    power = (nodes.generation_mw - nodes.load_mw if injections is None else pd.Series(injections, nodes.index)).fillna(
        0
    )
    incidence = np.zeros((len(branches), len(nodes)))
    np.add.at(incidence, (np.arange(len(branches)), nodes.index.get_indexer(branches.from_node)), 1)
    np.add.at(incidence, (np.arange(len(branches)), nodes.index.get_indexer(branches.to_node)), -1)
    susceptance = (100 / (branches.x_pu.replace(0, 1e-8) * branches.tap)).where(branches.in_service, 0).to_numpy()
    fixed = -susceptance * np.radians(branches.shift_degrees.to_numpy())
    free = ~nodes.reference.to_numpy() & (abs(incidence).T @ abs(susceptance) > 0)
    matrix = incidence.T @ (susceptance[:, None] * incidence)
    angles = np.zeros(len(nodes))
    angles[free] = np.linalg.solve(matrix[free][:, free], (power.to_numpy() - incidence.T @ fixed)[free])
    return pd.Series(susceptance * (incidence @ angles) + fixed, branches.branch)


def ac_flows(branches, power_mva, held_pu, slack):
    """MW entering each end of branches (from, to, z, y_from, y_to, complex ratio), on 100 MVA, buses from 0.

    `power_mva` is injected at each bus, and `held_pu` maps buses to the voltages that they hold.
    """
    size = len(power_mva)

    def ends(voltage):
        for i, j, z, y_from, y_to, ratio in branches:
            inner = voltage[i] / ratio
            series = (inner - voltage[j]) / z
            yield inner * np.conj(series + y_from * inner), voltage[j] * np.conj(y_to * voltage[j] - series)

    def mismatch(state):
        left = np.array(power_mva, complex) / 100
        for (i, j, *_), (at_from, at_to) in zip(branches, ends(state[:size] * np.exp(1j * state[size:])), strict=True):
            left[i] -= at_from
            left[j] -= at_to
        active = [state[size + bus] if bus == slack else left[bus].real for bus in range(size)]
        return active + [state[bus] - held_pu[bus] if bus in held_pu else left[bus].imag for bus in range(size)]

    state = fsolve(mismatch, np.r_[np.ones(size), np.zeros(size)], xtol=1e-11)
    return 100 * np.array(list(ends(state[:size] * np.exp(1j * state[size:])))).real
