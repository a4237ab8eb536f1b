"""The use of the network below 69 kV (section 4). It needs no flows, so it is priced as it is read."""

from __future__ import annotations

import numpy as np
import pandas as pd

from simulator.base.errors import Findings, file_of, format_names, gather, suggestion
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from tariffs import formulas
from tariffs.agreements import Agreements, one_for_each, refuse_unknown_points
from tariffs.schemas import INFLATION, PATHS, ZONE_LOSSES, ZONE_PRICES, ZONES
from tariffs.settings import TariffSettings, required

POINT_TO_POINT, DISPERSED = "point_to_point", "dispersed"
POINT = ["service", "point"]
LABELS = ["service", "month", "point", "procedure", "zone", "element"]
AMOUNTS = ["share", "losses_mwh", "fixed", "upkeep", "losses"]
ACCOUNTS = {  # the columns of `zones` that each kind of row needs
    "transformer": ["substation_upkeep_per_year", "substation_mva"],
    "line": ["line_upkeep_per_year", "line_km"],
    DISPERSED: ["max_demand_mw", "cost_per_year"],
}


def distribution_costs(case: Case, agreements: Agreements, months: pd.DataFrame) -> pd.DataFrame | None:
    """A row for each month and each element of a path or dispersed load: its share, C f, C OM and C P."""
    loads = agreements.loads
    loads = loads[(loads["kv"] < formulas.TRANSMISSION_KV) & loads["service"].isin(months["service"])]
    if loads.empty:
        return None
    single = (loads["mw"] >= formulas.POINT_TO_POINT_MW) & loads["multifunction_meters"]  # 4.5, else 4.12
    loads = loads.assign(
        procedure=np.where(single, POINT_TO_POINT, DISPERSED),
        signed=loads["service"].map(agreements.services["signed"]),
        pays_losses=~loads["service"].map(agreements.services["self_supplied_losses"]),  # 4.11, 4.16
    )
    zones, paths = gather(lambda: _zones(case, loads), lambda: _paths(case, agreements, loads))
    bills = loads.merge(months[["service", "month"]])
    prices, *parts = gather(
        lambda: _prices(case, bills[bills["pays_losses"]]),
        lambda: _point_to_point(case, bills.merge(paths, on=POINT), zones) if single.any() else None,
        lambda: _dispersed(case, bills[bills["procedure"] == DISPERSED], zones) if not single.all() else None,
    )
    costs = pd.concat([part[[*LABELS, "kv", *AMOUNTS[:-1]]] for part in parts if part is not None], ignore_index=True)
    costs["losses"] = (costs["losses_mwh"] * _look_up(prices, costs)).where(costs["losses_mwh"] != 0, 0.0)
    return costs[[*LABELS, *AMOUNTS]].sort_values(LABELS, ignore_index=True)


def _point_to_point(case: Case, rows: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    """CTMP (4.6 to 4.11)."""
    settings = case.settings(TariffSettings)
    (reserve, rate), inflation, zone = gather(
        lambda: required(settings, "reserve_factor", "discount_rate"),
        lambda: _inflation(case, rows),
        lambda: _accounts(zones, rows["zone"], rows["kind"]),
    )
    used_mw = rows["used_mw"].fillna(rows["mw"])
    share = formulas.capacity_share(used_mw, rows["capacity_mw"], reserve)
    line_cost = zone["line_upkeep_per_year"] * zone["medium_voltage_share"]  # 4.9.I
    losses_mwh = formulas.path_losses_mwh(rows["loss_mw"], rows["load_factor"], settings.loss_factor_linear_share)
    return rows.assign(
        share=share,
        fixed=formulas.path_fixed_cost(
            formulas.annuity(rows["replacement_value"], rows["life_years"], rate), share, inflation
        ),
        upkeep=np.where(
            rows["kind"] == "line",
            formulas.line_upkeep(line_cost, zone["line_km"], rows["length_km"], share),
            formulas.substation_upkeep(zone["substation_upkeep_per_year"], zone["substation_mva"], used_mw, reserve),
        ),
        losses_mwh=losses_mwh.where(rows["pays_losses"], 0.0),
    )


def _dispersed(case: Case, rows: pd.DataFrame, zones: pd.DataFrame) -> pd.DataFrame:
    """CTMD (4.13 to 4.16). It is linear in demand, so each load carries its own part."""
    zone, lost_mwh = gather(
        lambda: _accounts(zones, rows["zone"], rows["procedure"]), lambda: _zone_losses(case, rows[rows["pays_losses"]])
    )
    share = rows["mw"] / zone["max_demand_mw"]
    whole = share.groupby([rows["service"], rows["month"], rows["zone"]]).transform("sum")
    with Findings() as findings:
        findings.rows(
            zones,
            zones["zone"].isin(rows["zone"][whole > 1 + 1e-9]),
            "max_demand_mw",
            lambda row: tr(
                "{max_demand_mw:g} MW is less than one service's loads in the zone. Check the units.",
                max_demand_mw=row.max_demand_mw,
            ),
        )
    return rows.assign(
        element="",
        share=share,
        fixed=zone["cost_per_year"] * share / formulas.MONTHS_A_YEAR,
        upkeep=0.0,
        losses_mwh=(share * lost_mwh.reindex(rows.index)).where(rows["pays_losses"], 0.0),
    )


def _zones(case: Case, loads: pd.DataFrame) -> pd.DataFrame:
    with Findings() as findings:
        findings.rows(
            loads,
            loads["zone"] == "",
            "zone",
            lambda row: tr(
                '"{point}" is a load at {kv:g} kV, below 69 kV. Give its distribution zone.', point=row.point, kv=row.kv
            ),
        )
        zones = case.table(ZONES)
        findings.rows(
            loads,
            (loads["zone"] != "") & ~loads["zone"].isin(zones["zone"]),
            "zone",
            lambda row: tr(
                '"{zone}" is not in the zones table.{hint}', zone=row.zone, hint=suggestion(row.zone, zones["zone"])
            ),
        )
    return zones


def _paths(case: Case, agreements: Agreements, loads: pd.DataFrame) -> pd.DataFrame:
    paths, by_point = case.optional(PATHS, agreements.known), loads.set_index(POINT)
    with Findings() as findings:
        low = agreements.loads[agreements.loads["kv"] < formulas.TRANSMISSION_KV]
        refuse_unknown_points(paths, low, tr_later('"{point}" is not a load point below 69 kV of {service}.'), findings)
        procedure = _look_up(by_point["procedure"], paths)
        note_idle_rows(
            paths, procedure == DISPERSED, "point", tr("the load is under 1,000 kW or lacks the meters of 4.5")
        )
        paths = paths[procedure == POINT_TO_POINT]
        paths = paths.assign(load_factor=one_for_each(paths, POINT, "load_factor", findings))
        single = loads[loads["procedure"] == POINT_TO_POINT]
        findings.rows(
            single,
            _look_up(paths.groupby(POINT).size(), single).isna(),
            "point",
            lambda row: tr(
                '"{point}" is charged point to point (4.5). Give its elements in the paths table.', point=row.point
            ),
        )
        findings.rows(
            single,
            single["signed"].isna(),
            "signed",
            lambda row: tr(
                "the path of {service} is valued on the day of signing (4.7). Give that date.", service=row.service
            ),
        )
        pays = _look_up(by_point["pays_losses"], paths).astype(bool)
        for column, needed in (("length_km", paths["kind"] == "line"), ("loss_mw", pays), ("load_factor", pays)):
            findings.rows(
                paths, needed & paths[column].isna(), column, tr("it is blank, and the charge needs it. Give it.")
            )
        findings.rows(
            paths,
            paths["used_mw"].fillna(_look_up(by_point["mw"], paths)) > paths["capacity_mw"],
            "capacity_mw",
            lambda row: tr(
                "{capacity_mw:g} MW is less than the service uses. Check the units, or give used_mw.",
                capacity_mw=row.capacity_mw,
            ),
        )
    return paths


def _accounts(zones: pd.DataFrame, names: pd.Series, kinds: pd.Series) -> pd.DataFrame:
    """The zone of each row, which must have the amounts that the row's kind needs."""
    with Findings() as findings:
        for kind, columns in ACCOUNTS.items():
            for column in columns:
                blank = zones["zone"].isin(names[kinds == kind]) & zones[column].isna()
                findings.rows(zones, blank, column, tr("it is blank, and a load in this zone needs it. Give it."))
    return zones.set_index("zone").loc[names].set_axis(names.index)


def _inflation(case: Case, rows: pd.DataFrame) -> pd.Series:
    table, signed = case.table(INFLATION), rows["signed"].dt.strftime("%Y-%m")
    index = table.set_index("month")["price_index"]
    with Findings() as findings:
        if missing := sorted({*signed, *rows["month"]} - {*index.index}):
            findings.add(
                tr(
                    "there is no index for {months}. Add the months of signing and billing.",
                    months=format_names(missing),
                ),
                file_of(table),
            )
    return rows["month"].map(index) / signed.map(index)


def _zone_losses(case: Case, rows: pd.DataFrame) -> pd.Series:
    table = case.table(ZONE_LOSSES) if len(rows) else case.optional(ZONE_LOSSES)
    lost_mwh = _look_up(table.set_index(["zone", "month"])["losses_mwh"], rows)
    with Findings() as findings:
        for zone, months in rows[lost_mwh.isna()].groupby("zone")["month"]:
            findings.add(
                tr(
                    'there are no losses of "{zone}" for {months}. Add them.',
                    zone=zone,
                    months=format_names(sorted(set(months))),
                ),
                file_of(table),
            )
    return lost_mwh


def _prices(case: Case, rows: pd.DataFrame) -> pd.Series:
    """By zone, month and kV."""
    table = case.table(ZONE_PRICES) if len(rows) else case.optional(ZONE_PRICES)
    wanted, general = rows[["zone", "month", "kv"]].drop_duplicates(), table["kv"].isna()
    prices = _look_up(table[~general].set_index(["zone", "month", "kv"])["price_per_mwh"], wanted)
    prices = prices.fillna(_look_up(table[general].set_index(["zone", "month"])["price_per_mwh"], wanted))
    with Findings() as findings:
        for (zone, kv), months in wanted[prices.isna()].groupby(["zone", "kv"])["month"]:
            findings.add(
                tr(
                    'there is no price at {kv:g} kV in "{zone}" for {months}. Add it.',
                    kv=kv,
                    zone=zone,
                    months=format_names(months),
                ),
                file_of(table),
            )
    return prices.set_axis(pd.MultiIndex.from_frame(wanted))


def _look_up(values: pd.Series, rows: pd.DataFrame) -> pd.Series:
    """The value for each row, by the columns that the levels of `values` name; NaN where there is none."""
    return values.reindex(pd.MultiIndex.from_frame(rows[list(values.index.names)])).set_axis(rows.index)
