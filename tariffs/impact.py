"""What each service does to the network: flows and losses without it and with it (3.2 to 3.20, 5.1)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.base.arrays import Floats
from simulator.base.language import tr
from simulator.base.progress import track
from tariffs import formulas
from tariffs.agreements import Agreements
from tariffs.system import Flows, Scenarios, System

TERMS = ["use", "basic_use", "use_share", "basic_share", "loss_change_mw", "peak_loss_change_mw", "loss_capacity_cost"]


@dataclass(frozen=True, eq=False)
class Impact:
    without: Flows
    with_service: Flows  # its flows are the largest over the agreed situations

    @property
    def largest_mw(self) -> tuple[Floats, Floats]:
        """F sin and F con (3.7)."""
        return self.without.received_mw.max(axis=0), self.with_service.received_mw.max(axis=0)

    @property
    def loss_change_mw(self) -> Floats:
        return formulas.loss_change_mw(self.with_service.loss_mw, self.without.loss_mw)

    @property
    def peak_loss_change_mw(self) -> Floats:
        """The terms of delta Omega (3.19, 3.25)."""
        return self.with_service.loss_mw[0] - self.without.loss_mw[0]

    def terms(self, elements: pd.DataFrame) -> dict[str, float]:
        """What a bill needs of the flows."""
        weights, (without_mw, with_mw) = elements["cost_per_mw"].to_numpy(), self.largest_mw
        uses = formulas.service_use(weights, with_mw, without_mw), formulas.basic_use(weights, without_mw)
        losses = self.loss_change_mw.sum(), self.peak_loss_change_mw.sum()
        capacity_cost = elements["loss_cost_per_mw_month"].to_numpy() @ self.loss_change_mw  # 3.18
        return dict(zip(TERMS, (*uses, *formulas.shares(*uses), *losses, capacity_cost), strict=True))


def measure_impacts(system: System, agreements: Agreements, model: str) -> dict[str, Impact]:
    """Each service joins the case without the next (3.5, 4.2), so its flows are solved once for both."""
    points, unbuilt = dict(list(agreements.points.groupby("service"))), agreements.unbuilt()
    wheeled_mw, stage, impacts = np.zeros(len(system.maximum.nodes)), None, {}
    for service in track(agreements.services.index, tr("Pricing services"), len(points)):
        if unbuilt[service] != stage:
            stage = unbuilt[service]
            scenarios = Scenarios(system.without(stage), model, set(agreements.points["node"]))
            without = scenarios.solve(wheeled_mw, tr("without {service}", service=service))
        added_mw = system.injections_mw(points[service])
        contracted = (
            scenarios.solve(wheeled_mw + added_mw, tr("with {service}", service=service)) if added_mw.any() else without
        )
        received_mw = [contracted.received_mw]
        for name, changed in agreements.in_situations(service).items():
            situation_mw = system.injections_mw(changed)
            received_mw.append(
                scenarios.solve(
                    wheeled_mw + situation_mw, tr("with {service} in {situation}", service=service, situation=name)
                ).received_mw
            )
        if agreements.services["transmission"][service]:
            impacts[service] = Impact(without, Flows(np.max(received_mw, axis=0), contracted.loss_mw))
        wheeled_mw, without = wheeled_mw + added_mw, contracted
    return impacts


def explain(impacts: dict[str, Impact], system: System) -> pd.DataFrame:
    """A row for each service and element. Within a service, the elements that add most to the charge come first."""
    services, size = sorted(impacts), len(system.elements)
    parts = [_element_columns(impacts[service], system) for service in services]
    orders = [np.argsort(-part["contribution"].round(2), kind="stable") for part in parts]
    rows = np.concatenate(orders)
    columns = {"service": np.repeat(np.array(services, dtype=object), size)}
    columns |= {str(name): column.to_numpy()[rows] for name, column in system.elements.reset_index().items()}
    for name in parts[0]:
        columns[name] = np.concatenate([part[name][order] for part, order in zip(parts, orders, strict=True)])
    return pd.DataFrame(columns, copy=False)


def _element_columns(impact: Impact, system: System) -> dict[str, Floats]:
    terms, (without_mw, with_mw) = impact.terms(system.elements), impact.largest_mw
    contribution = system.elements["cost_per_mw"].to_numpy() * (with_mw - without_mw)
    charge_per_use = system.rates.network_cost_per_month * terms["use_share"] / terms["use"] if terms["use"] else 0.0
    return {
        "flow_without_mw": without_mw,
        "flow_with_mw": with_mw,
        "contribution": contribution,
        "infrastructure": charge_per_use * contribution + 0.0,
        "loss_change_mw": impact.loss_change_mw,
        "peak_loss_change_mw": impact.peak_loss_change_mw,
        "max_demand_without_mw": impact.without.received_mw[0],
        "max_demand_with_mw": impact.with_service.received_mw[0],
        "min_demand_without_mw": impact.without.received_mw[1],
        "min_demand_with_mw": impact.with_service.received_mw[1],
    }


def losses_by_level(elements: pd.DataFrame) -> pd.DataFrame:
    """Delta P and delta Omega by voltage level and region, from the rows of `explain`."""
    levels = elements.groupby(["service", "kv", "region", "loss_cost_per_mw_month"], as_index=False)
    losses = levels[["loss_change_mw", "peak_loss_change_mw"]].sum()
    return losses.assign(loss_capacity_cost=losses["loss_cost_per_mw_month"] * losses["loss_change_mw"])
