"""The states of the network in which the rights are tested."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments.studies.market_settings import AdequacySettings
from experiments.studies.scenarios import Scenarios
from simulator.base.errors import Findings, suggestion
from simulator.base.language import tr
from simulator.base.names import respelt
from simulator.dispatch.inputs import Market
from simulator.network.changed_limits import scaled
from simulator.network.model import Network
from simulator.report.text import Text

USUAL_OUTAGES = 3


@dataclass(frozen=True)
class Situation:
    kind: str  # planned, derating, outage or scenario
    label: Text
    derating: float = 0.0
    lost: tuple[str, ...] = ()
    scenario: int = 0

    def market(self, planned: Market, scenarios: Scenarios | None) -> Market:
        network = planned.network
        if scenarios and self.scenario:
            return scenarios.draw(self.scenario)[0]
        if self.derating:
            return replace(planned, network=scaled(network, 1 - self.derating))
        if self.lost:
            in_service = network.branches["in_service"] & ~network.branches.index.isin(self.lost)
            return replace(planned, network=replace(network, branches=network.branches.assign(in_service=in_service)))
        return planned


def situations_of(network: Network, settings: AdequacySettings, loadings: pd.Series, scenarios: int) -> list[Situation]:
    """`loadings` are the shares of the branches' limits that the rights take."""
    outages = _most_loaded(network, loadings) if settings.outages is None else _named(network, settings.outages)
    return [
        Situation("planned", Text("as planned", "según lo previsto")),
        *(
            Situation("derating", Text("limits down {x}%", "límites reducidos {x}%", x=f"{100 * each:g}"), each)
            for each in sorted(set(settings.deratings))
        ),
        *(Situation("outage", Text(f"without {name}", f"sin {name}"), lost=lost) for name, lost in outages.items()),
        *(
            Situation("scenario", Text(f"scenario {number}", f"escenario {number}"), scenario=number)
            for number in range(1, scenarios + 1)
        ),
    ]


def _most_loaded(network: Network, loadings: pd.Series) -> dict[str, tuple[str, ...]]:
    chosen: list[str] = []
    for number in np.argsort(-loadings.round(9).to_numpy(), kind="stable"):
        if len(chosen) == USUAL_OUTAGES or not loadings.iloc[number]:
            break
        if not network.topology.splits(np.array([number])):
            chosen.append(loadings.index[number])
    return {name: (name,) for name in chosen}


def _named(network: Network, names: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    known = {name: tuple(sorted(rows)) for name, rows in network.contingencies.groupby("contingency")["branch"]}
    known |= {branch: (branch,) for branch in network.branches.index}
    known |= {name: (branch,) for name, branch in network.branch_names.reversed.items() if name not in known}
    names = tuple(respelt(names, known))
    with Findings() as findings:
        for name in names:
            numbers = network.branches.index.get_indexer(known.get(name, ()))
            if name not in known:
                fault = tr('"{name}" is not a branch or a contingency.', name=name) + suggestion(name, known)
            elif not network.topology.conducting[numbers].all():
                fault = tr('"{name}" is out of service already, or has no impedance. Leave it out.', name=name)
            elif network.cuts_off_injections(numbers):
                fault = tr(
                    '"{name}" splits the grid, and no rent is collected between islands. Leave it out.', name=name
                )
            else:
                continue
            findings.add(fault, column="study.adequacy.outages")
    return {name: known[name] for name in names}
