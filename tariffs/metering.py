"""What each service delivered in each month, from monthly or hourly meters, and what a MW of losses cost then."""

from __future__ import annotations

import pandas as pd

from simulator.base.errors import Findings, InputError, file_of, format_names, gather, warn
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_idle_rows
from simulator.case import Case
from simulator.clock.calendar import days, month_span
from simulator.clock.hours import elapsed_hours
from simulator.config.sections import PeriodSettings
from tariffs import formulas
from tariffs.agreements import Agreements, refuse_unknown_points
from tariffs.schemas import BILLING, ENERGY_COSTS, METERING

KEY = ["service", "month"]
MAX_LOAD_FACTOR = 2  # past this, the energy is in the wrong unit


def read_months(case: Case, agreements: Agreements) -> pd.DataFrame:
    """A row for each bill: service, month, energy_mwh (EP), transmission_energy_mwh (ETPR), load_factor (FC), and
    energy_cost_per_mw, which may be NaN where the service pays no CVUR."""
    services = agreements.services
    payers = services.index[services["transmission"] & ~services["self_supplied_losses"]]
    costs, *meters = gather(
        lambda: case.table(ENERGY_COSTS) if len(payers) else case.optional(ENERGY_COSTS),
        lambda: (case.optional if case.has(METERING) else case.table)(BILLING, agreements.known),
        lambda: case.optional(METERING, agreements.known),
    )
    monthly, hourly = _in_period(meters[0], case), _in_period(_with_month(meters[1], case), case)
    if monthly.empty and hourly.empty:
        raise InputError(tr("no metered month is within period.start and period.end. Change them."), file_of(monthly))
    with Findings() as findings:
        twice = _keys(monthly).isin(_keys(hourly))
        findings.rows(
            monthly,
            twice,
            "month",
            lambda row: tr("metering also has {service} in {month}. Keep one.", service=row.service, month=row.month),
        )
        tables = [monthly.assign(energy_cost_per_mw=float("nan")), _summed(hourly, costs, payers, case, findings)]
        tables = [table for table in tables if len(table)]
        with findings.collect():
            tables = _with_cost_of_energy(tables, costs, payers)
        months = pd.concat([_by_service(table, agreements, findings) for table in tables])
    months = months.sort_values(KEY, ignore_index=True)
    _warn_of_gaps(months)
    _warn_of_bills_before_signing(months, services["signed"])
    return months


def _with_cost_of_energy(tables: list[pd.DataFrame], costs: pd.DataFrame, payers: pd.Index) -> list[pd.DataFrame]:
    """A meter that names no tariff periods takes the hours of `energy_costs`, or else those of its service's others."""
    timed = costs["month"][costs["hours"].notna()]
    filled, months = [], set()
    for table in tables:
        own = table["energy_cost_per_mw"]
        others = _mean_cost(table).where(~table["month"].isin(timed))
        if (borrows := own.isna() & others.notna()).any():
            names = format_names((table["service"] + " " + table["point"] + " " + table["month"])[borrows])
            warn(
                tr(
                    "These meters name no tariff periods, so they take those of their service's other points: {names}.",
                    names=names,
                )
            )
        filled.append(own.fillna(others))
        months |= {*table["month"][filled[-1].isna() & table["service"].isin(payers)]}
    by_month = cost_per_mw(costs, sorted(months))
    return [
        table.assign(energy_cost_per_mw=cost.fillna(table["month"].map(by_month).astype(float)))
        for table, cost in zip(tables, filled, strict=True)
    ]


def _mean_cost(meters: pd.DataFrame) -> pd.Series:
    """By row, the cost of a MW of losses to the service in that month: its meters' costs, weighted by their energy.

    FC is a sum over the load points (3.28), so each point's part of it meets that point's own tariff periods (3.26).
    """
    cost, keys = meters["energy_cost_per_mw"], [meters[key] for key in KEY]
    energy_mwh = meters["energy_mwh"].where(cost.notna(), 0.0)
    total_mwh = energy_mwh.groupby(keys).transform("sum")
    weighted = (cost * energy_mwh / total_mwh).groupby(keys).transform("sum")
    return weighted.where(total_mwh > 0, cost.groupby(keys).transform("mean"))


def cost_per_mw(costs: pd.DataFrame, months: list[str]) -> pd.Series:
    """By month, the sum over tariff periods of ENER times their hours (3.26, 3.27)."""
    rows = costs[costs["month"].isin(months)].sort_values(["month", "period"])
    first = rows.drop_duplicates("month")
    first = first.assign(
        total=first["month"].map(rows.groupby("month")["hours"].sum(min_count=1)), due=24 * days_in(first["month"])
    )
    odd = (first["total"] - first["due"]).abs() > 1  # a clock change adds or takes one
    some_month = first["total"].between(24 * 28, 24 * 31)
    with Findings() as findings:
        if missing := sorted({*months} - {*rows["month"]}):
            findings.add(
                tr("there is no cost of energy for {months}. Add each tariff period.", months=format_names(missing)),
                file_of(costs),
            )
        findings.rows(
            rows, rows["hours"].isna(), "hours", tr("it is blank. Give it, or each hour's period in metering.")
        )
        findings.rows(
            first,
            odd & ~some_month,
            "hours",
            lambda row: tr(
                "the periods of {month} add up to {total:g} hours, not {due}. Correct them.",
                month=row.month,
                total=row.total,
                due=row.due,
            ),
        )
    for row in first[odd].itertuples():
        warn(
            tr(
                "The tariff periods of {month} add up to {total:g} hours, not {due}; they are used as given.",
                month=row.month,
                total=row.total,
                due=row.due,
            )
        )
    return (rows["hours"] * rows["cost_per_mwh"]).groupby(rows["month"]).sum()


def days_in(months: pd.Series) -> pd.Series:
    return months.map({month: month_span(month)[1].day for month in set(months)}).astype(int)


def _keys(table: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(table[KEY])


def _with_month(hourly: pd.DataFrame, case: Case) -> pd.DataFrame:
    hourly = elapsed_hours(hourly, case.calendar()).sort_values(["service", "point", "date", "hour"])
    return hourly.assign(month=hourly["date"].to_numpy("datetime64[M]").astype(str).astype(object))


def _in_period(table: pd.DataFrame, case: Case) -> pd.DataFrame:
    """A month that the period touches is billed whole."""
    period = case.settings(PeriodSettings)
    first, last = (f"{day:%Y-%m}" if day else other for day, other in ((period.start, "0"), (period.end, "A")))
    billed = table["month"].between(first, last)
    note_idle_rows(table, ~billed, "service", tr("their month is outside period.start and period.end"))
    return table[billed]


def _summed(
    hourly: pd.DataFrame, costs: pd.DataFrame, payers: pd.Index, case: Case, findings: Findings
) -> pd.DataFrame:
    """The first row of each meter and month, with the month's energy and its hours' cost of energy."""
    meter = [*KEY, "point"]
    wanted = pd.MultiIndex.from_frame(hourly[["month", "period"]])
    hourly = hourly.assign(
        cost=costs.set_index(["month", "period"])["cost_per_mwh"].reindex(wanted).to_numpy(),
        named=(hourly["period"] != "") & hourly["service"].isin(payers),
    )
    unknown = hourly[hourly["named"] & hourly["cost"].isna()]
    findings.rows(
        unknown,
        ~unknown.duplicated(["month", "period"]),
        "period",
        lambda row: tr(
            'energy_costs has no "{period}" in {month}. Add it, or correct the name.',
            period=row.period,
            month=row.month,
        ),
    )
    groups, calendar = hourly.groupby(meter), case.calendar()
    in_part = groups["named"].transform("any").astype(bool) & ~hourly["named"]
    findings.rows(hourly, in_part, "period", tr("it is blank. Give the period of every hour of the month, or of none."))
    due = {month: sum(map(calendar.hours_in, days(*month_span(month)))) for month in set(hourly["month"])}
    sums = hourly.assign(
        energy_mwh=groups["energy_mwh"].transform("sum"),
        energy_cost_per_mw=groups["cost"].transform("sum").where(hourly["named"]),
        hours=groups["hour"].transform("size"),
    ).drop_duplicates(meter)
    findings.rows(
        sums,
        sums["hours"] != sums["month"].map(due),
        "date",
        lambda row: tr(
            "{meter} has {hours} of the {due} hours of {month}. Add the others, with 0 if need be, or set "
            "calendar.timezone if the clock changes.",
            meter=(row.service + " " + row.point).strip(),
            hours=row.hours,
            due=due[row.month],
            month=row.month,
        ),
    )
    return sums


def _by_service(meters: pd.DataFrame, agreements: Agreements, findings: Findings) -> pd.DataFrame:
    """A service's month has one meter for all its loads, or one for each."""
    loads, meters = agreements.loads, meters.sort_values([*KEY, "point"])
    refuse_unknown_points(meters, loads, tr_later('"{point}" is not a load point of {service}.'), findings)
    high = (loads["kv"] >= formulas.TRANSMISSION_KV).set_axis(pd.MultiIndex.from_frame(loads[["service", "point"]]))
    all_high, any_high = (meters["service"].map(high.groupby("service").agg(how)) for how in ("all", "any"))
    counted = all_high | pd.MultiIndex.from_frame(meters[["service", "point"]]).isin(high.index[high])
    groups = meters.assign(high_mwh=meters["energy_mwh"] * counted).groupby(KEY)
    whole, given = meters["point"] == "", groups["point"].transform("size")
    months = meters.assign(
        energy_mwh=groups["energy_mwh"].transform("sum"),
        transmission_energy_mwh=groups["high_mwh"].transform("sum"),
        energy_cost_per_mw=_mean_cost(meters),
        wrong=given != meters["service"].map(agreements.services["load_points"]).where(~whole, 1),
        mixed=whole & any_high & ~all_high,
        contracted_mw=meters["service"].map(agreements.services["contracted_mw"]),
    ).drop_duplicates(KEY)
    months["load_factor"] = formulas.load_factor(
        months["energy_mwh"], days_in(months["month"]), months["contracted_mw"]
    )
    findings.rows(
        months,
        months["wrong"],
        "point",
        lambda row: tr(
            "in {month}, {service} needs a meter for each load point, or only one with a blank point.",
            month=row.month,
            service=row.service,
        ),
    )
    findings.rows(
        months,
        months["mixed"] & ~months["wrong"],
        "point",
        lambda row: tr(
            "{service} has loads above and below 69 kV. Give the energy of each load point (3.30).", service=row.service
        ),
    )
    findings.rows(
        months,
        (months["load_factor"] > MAX_LOAD_FACTOR) | ((months["contracted_mw"] == 0) & (months["energy_mwh"] > 0)),
        "energy_mwh",
        lambda row: tr(
            "{contracted_mw:g} MW cannot carry the {energy_mwh:,.0f} MWh of {service} in {month}. If these are kWh, "
            "name the column energy_kwh.",
            contracted_mw=row.contracted_mw,
            energy_mwh=row.energy_mwh,
            service=row.service,
            month=row.month,
        ),
    )
    return months[[*KEY, "energy_mwh", "transmission_energy_mwh", "load_factor", "energy_cost_per_mw"]]


def _warn_of_gaps(months: pd.DataFrame) -> None:
    gaps = [
        f"{service} {month}"
        for service, own in months.groupby("service")["month"]
        for month in pd.period_range(own.min(), own.max(), freq="M").astype(str).difference(own)
    ]
    if gaps:
        warn(tr("These months have no metered energy, so they are not billed: {names}.", names=format_names(gaps)))
    if len(over := months[months["load_factor"] > 1 + 1e-9]):
        names = format_names(over["service"] + " " + over["month"])
        warn(
            tr(
                "These months have more energy than the contracted capacity carries, a load factor over 1: {names}.",
                names=names,
            )
        )


def _warn_of_bills_before_signing(months: pd.DataFrame, signed: pd.Series) -> None:
    """The month of signing is billed whole, as the resolution has no part months (6.1)."""
    months = months.join(signed, on="service")
    early = months[pd.to_datetime(months["month"]) + pd.offsets.MonthEnd() < months["signed"]]
    if len(early):
        names = format_names(
            tr("{service} {month} (signed {signed:%Y-%m-%d})", service=row.service, month=row.month, signed=row.signed)
            for row in early.itertuples()
        )
        warn(
            tr(
                "These months are billed, though they end before their agreement was signed. Check the dates: {names}.",
                names=names,
            )
        )
