"""From a case to the validated inputs of the allocation (Manual 3.1.3 and 3.1.4)."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from markets.mexico.cenace.commands import CATALOGUE
from markets.mexico.cenace.contents import system_of
from markets.mexico.legacy.assignable import by_node
from markets.mexico.legacy.history import ELIGIBLE_ON, PERIODS, WINDOW_END
from markets.mexico.legacy.idle_rows import note_expired
from markets.mexico.legacy.model import LegacyInputs
from markets.mexico.legacy.schemas import AVERAGES, CONTRACTS, ESTIMATES, HISTORY, UNITS
from markets.mexico.legacy.settings import FIRST_YEAR
from markets.mexico.legacy.units import Unit, Usage
from markets.mexico.legacy.usage import unit_averages
from markets.mexico.settings import MexicoSettings
from markets.mexico.systems import market_calendar
from simulator.base.errors import Findings, InputError, file_of, format_names, gather, suggestion
from simulator.base.language import tr
from simulator.case import Case
from simulator.clock.calendar import BLOCKS
from simulator.clock.hours import elapsed_hours
from simulator.config.sections import SolverSettings
from simulator.network.holdings import left_out_outages
from simulator.network.locations import Locations
from simulator.network.model import Network
from simulator.schemas.table import Known


def read_inputs(case: Case) -> LegacyInputs:
    settings = case.settings(MexicoSettings).legacy
    network, listed = gather(lambda: case.network, lambda: case.table(CONTRACTS))
    locations = Locations.of(case, network.nodes.index)
    ineligible = ~listed["transmission"] | (listed["in_force_from"] > pd.Timestamp(ELIGIBLE_ON))
    ineligible &= listed["kind"] == "cil"
    contracts = listed[~ineligible].set_index("contract").sort_index()

    usage = _read_usage(case, listed, contracts, locations)
    units = unit_averages(usage)
    averages, notes = _averages(units.counted, contracts, locations), units.warnings
    _check_islands(network, listed, averages)
    network = network.injected_at(averages["node"][averages["mw"] > 0])
    if settings.losses != "none":
        network.resistances("mexico.legacy.losses=none")
    if ineligible.any():
        names = format_names(sorted(listed["contract"][ineligible]))
        notes.append(
            tr(
                "No rights for contracts without transmission service on {day} (Manual 2.4.5): {names}.",
                day=ELIGIBLE_ON,
                names=names,
            )
        )
    if idle := _without_use(contracts, averages):
        notes.append(
            tr("No rights for contracts that lack either generation or load: {names}.", names=format_names(idle))
        )
    if settings.first_year == FIRST_YEAR and settings.effective_date is None:
        notes.append(tr("The rights of 2016 start on 1 January. Set mexico.legacy.effective_date (Manual 2.4.2(d))."))
    days = (WINDOW_END.replace(settings.first_year, 1, 1), WINDOW_END.replace(settings.last_year, 12, 31))
    inputs = LegacyInputs(
        system=system_of(case),
        network=network,
        locations=locations,
        contracts=contracts,
        averages=averages,
        unbanked=_averages(units.unbanked, contracts, locations) if units.unbanked else averages.iloc[:0],
        unsupplied=_averages(units.unsupplied, contracts, locations) if units.unsupplied else averages.iloc[:0],
        banks=units.banks,
        zones=_zones(case, network),
        settings=settings,
        solver=case.settings(SolverSettings),
        warnings=(*notes, *network.notes(), *left_out_outages(network, *days)),
    )
    if not inputs.periods():
        raise InputError(
            tr("there is nothing to allocate: no eligible contract has generation or load in the seasons asked for."),
            file_of(listed),
        )
    note_expired(listed[~ineligible], usage.units, min(inputs.periods()))
    return inputs


def _read_usage(case: Case, listed: pd.DataFrame, contracts: pd.DataFrame, locations: Locations) -> Usage:
    if not any(case.has(schema) for schema in (AVERAGES, HISTORY, ESTIMATES)):
        raise InputError(
            tr("the averages table is missing. Give --averages FILE or --history FILE, or put one in the case.")
        )
    known = {
        "contract": Known(listed["contract"].tolist(), tr("in the contracts table")),
        "node": Known(locations.names, tr("a node or hub")),
    }
    averages, history, units, estimates = gather(
        partial(case.optional, AVERAGES, known),
        partial(case.optional, HISTORY, known, categorical=True),
        *(partial(case.optional, schema, known) for schema in (UNITS, ESTIMATES)),
    )
    calendar = market_calendar(case)
    names = {name for table in (averages, history, units) for name in table["unit"].unique()}
    with Findings() as findings:
        findings.rows(
            estimates,
            ~estimates["unit"].isin(names),
            "unit",
            lambda row: tr(
                'no contract has "{unit}". List it in the units table.{hint}',
                unit=row.unit,
                hint=suggestion(row.unit, names),
            ),
        )
        with findings.collect():
            history = elapsed_hours(history, calendar)
    return Usage(contracts, averages, history, units, estimates, calendar, case.settings(MexicoSettings).legacy)


def _averages(units: list[Unit], contracts: pd.DataFrame, locations: Locations) -> pd.DataFrame:
    """The long table of averages at elementary nodes. `end` is the earlier of the unit's and the contract's."""
    ends = contracts["end"].to_dict()
    parts = []
    with Findings() as findings:
        for file in sorted({unit.file for unit in units}) or [""]:
            own = [unit for unit in units if unit.file == file]
            rows = [(*unit.key, unit.node, unit.basis, _earlier(ends.get(unit.key[0], ""), unit)) for unit in own]
            columns = ["contract", "side", "unit", "node", "basis", "end"]
            table = pd.DataFrame(rows, index=[unit.line for unit in own], columns=columns)
            mw = np.array([unit.mw for unit in own]).reshape(-1, PERIODS)
            row, period = np.nonzero(~np.isnan(mw))
            season, block = np.divmod(period, len(BLOCKS))
            table = table.iloc[row].assign(season=season + 1, block=block + 1, mw=mw[row, period])
            table.attrs["file"] = file
            with findings.collect():
                parts.append(by_node(table, locations))
    key = ["contract", "side", "unit", "node", "season", "block"]
    return pd.concat(parts).groupby([*key, "basis", "end"], as_index=False)["mw"].sum()[[*key, "mw", "basis", "end"]]


def _earlier(contract_end: str, unit: Unit) -> str:
    return min(filter(None, (contract_end, "" if unit.details is None else unit.details.end)), default="")


def _check_islands(network: Network, listed: pd.DataFrame, averages: pd.DataFrame) -> None:
    if network.topology.island_count == 1:
        return
    used = averages[averages["mw"] > 0].drop_duplicates(["contract", "node"])
    used = used.assign(island=network.topology.island[network.nodes.index.get_indexer(used["node"])])
    nodes = used.drop_duplicates(["contract", "island"]).groupby("contract")["node"].agg(list)
    with Findings() as findings:
        findings.rows(
            listed,
            listed["contract"].isin(nodes.index[nodes.map(len) > 1]),
            "contract",
            lambda row: tr(
                '"{contract}" has units at {nodes}, which are not in one island of the network. Connect them, or list '
                "a contract for each island.",
                contract=row.contract,
                nodes=format_names(nodes[row.contract]),
            ),
        )


def _without_use(contracts: pd.DataFrame, averages: pd.DataFrame) -> list[str]:
    sides = averages[averages["mw"] > 0].groupby("contract")["side"].nunique()
    return list(contracts.index.difference(sides.index[sides == 2]))


def _zones(case: Case, network: Network) -> pd.Series:
    """The load zone of each node: that of CENACE's catalogue, or else the node's area."""
    areas = network.nodes["area"]
    if not case.has(CATALOGUE):
        return areas
    from markets.mexico.cenace.catalogue import read_catalogue

    zones = read_catalogue(case).set_index("node")["zone"].reindex(areas.index, fill_value="")
    return zones.where(zones != "", areas)
