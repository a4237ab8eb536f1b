"""Congestion at B is the number of the hour, so a MW in hour h loses h. A's price is the energy alone."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from experiments import study_compare, study_forecast, study_hedge
from simulator import Case, InputError, PorteoWarning
from tests.support.cli import porteo
from tests.support.portfolios import noise, position, prices, table
from tests.support.tables import workbook

NO_OPTIMAL = {"study.hedge.optimal": False}
HOURS = range(1, 25)
SUN = [{11: 2, 12: 6, 13: 4}.get(hour, 0) for hour in HOURS]  # 12 MWh, which lose 22 + 72 + 52 = 146
PLANT = table(position(mw=None))


def by_hour(start="2027-01-01", end="2027-01-02", **more):
    return prices(start, end, {"A": 0, "B": lambda hours: hours["hour"].to_numpy(float)}, **more)


def long(days, name="P"):
    rows = [(name, day, hour, mw) for day, own in days.items() for hour, mw in enumerate(own, 1)]
    return pd.DataFrame(rows, columns=["position", "date", "hour", "mw"])


def typical(mw=SUN, **more):
    return pd.DataFrame({"hour": HOURS, "mw": mw, **more})


TWO_DAYS = long({"2027-01-01": SUN, "2027-01-02": [mw / 2 for mw in SUN]})


def hedge(profiles, positions=PLANT, settings=None, **tables):
    tables = {"prices": by_hour()} | tables
    return study_hedge(Case(settings=NO_OPTIMAL | (settings or {}), positions=positions, profiles=profiles, **tables))


def cash(result, strategy="unhedged"):
    return result.cash_flows.query("strategy == @strategy")["amount"].tolist()


def test_a_profile_replaces_the_mw_and_the_matched_right_has_its_mean_in_each_block():
    result = hedge(TWO_DAYS, table(position(mw=99)))
    assert cash(result) == [-146, -73]
    # Block 3 has 12 MWh in 8 hours, and its hours pay 9 + 10 + 11 + 12. Block 4 has 6 MWh, and pays 58.
    payout = 1.5 * 42 + 0.75 * 58
    assert cash(result, "matched") == approx([payout - 146, payout - 73])
    assert result.block_values[["block", "mwh"]].to_numpy().tolist() == [[3, 12], [4, 6]]
    assert result.uncovered["mwh"].tolist() == [18]


def test_each_design_costs_what_it_pays():
    designs = hedge(TWO_DAYS).alternatives.set_index("design")
    assert designs["payout"].to_dict() == approx(
        {"unhedged": 0, "flat": 18 / 48 * 600, "matched": 213, "shaped": 219, "option": 213}
    )
    assert designs["total"].tolist() == approx([-219] * 5)
    assert designs["std"].tolist() == approx([73 / math.sqrt(2)] * 5)  # the prices never vary, so no right removes risk
    assert designs.index[~designs["sold"]].tolist() == ["shaped", "option"]


def test_only_a_right_that_follows_the_profile_removes_the_risk_of_its_hours():
    night_then_noon = long({"2027-01-01": np.arange(24) == 0, "2027-01-02": np.arange(24) == 11}).astype({"mw": int})
    designs = hedge(night_then_noon).alternatives.set_index("design")
    assert designs["variance_reduction"].to_dict() == approx(dict.fromkeys(designs.index, 0) | {"shaped": 1})


def test_an_option_is_floored_at_zero_in_each_hour_and_not_by_the_day():
    swinging = prices("2027-01-01", "2027-01-02", {"A": 0, "B": lambda hours: np.where(hours["hour"] <= 6, 10.0, -5.0)})
    designs = hedge(None, table(position(mw=2)), prices=swinging).alternatives.set_index("design")
    assert designs["price"].dropna().to_dict() == approx({"matched": (60 - 90) / 24, "option": 60 / 24})


@pytest.mark.slow
@pytest.mark.parametrize(
    "headers",
    [HOURS, [f"H{h:02}" for h in HOURS], [f"Hora {h}" for h in HOURS], range(24), [f"{h % 24:02}:00" for h in HOURS]],
)
@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_days_by_24_columns_are_read_like_the_long_table(headers, suffix, tmp_path):
    wide = pd.DataFrame([SUN, [mw / 2 for mw in SUN]], columns=list(headers)).assign(Total=[12, 6])
    wide.insert(0, "Fecha", ["2027-01-01", "2027-01-02"])
    getattr(wide, "to_csv" if suffix == "csv" else "to_excel")(path := tmp_path / f"planta.{suffix}", index=False)
    assert cash(hedge(path)) == [-146, -73]


@pytest.mark.parametrize(("header", "factor"), [("Generación (MWh)", 1), ("kWh", 1000), ("Potencia (kW)", 1000)])
def test_an_hours_energy_is_its_mw_in_any_unit(header, factor):
    renamed = TWO_DAYS.assign(mw=TWO_DAYS["mw"] * factor).set_axis(["Planta", "Fecha", "Hora", header], axis=1)
    assert cash(hedge(renamed)) == approx([-146, -73])


WIDE = [["Fecha", *HOURS], ["2027-01-01", *SUN], ["2027-01-02", *(mw / 2 for mw in SUN)]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sheet", "rows"),
    [
        ("Hoja1", [["Generación (kWh)"], *WIDE]),
        ("Hoja1", [["Energía en kilowatts-hora"], *WIDE]),
        ("Hoja1", [["Fecha (kWh)", *HOURS], *WIDE[1:]]),
        ("kWh", WIDE),
        ("Hoja1", [["Unidad: kWh"], ["Fecha", "Hora", "Generación"], *TWO_DAYS.iloc[:, 1:].to_numpy().tolist()]),
    ],
)
def test_kwh_that_the_text_around_the_numbers_states_are_not_taken_as_mwh(sheet, rows, tmp_path):
    path = workbook(tmp_path / "medidor.xlsx", **{sheet: rows})
    with pytest.warns(PorteoWarning, match="its numbers are read as kW"):
        assert cash(hedge(path)) == approx([-0.146, -0.073])
    assert cash(hedge(path, settings={"study.profile_unit": "MW"})) == [-146, -73]


@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
def test_the_size_of_a_plant_in_a_title_is_no_unit(tmp_path):
    assert cash(hedge(workbook(tmp_path / "a.xlsx", Hoja1=[["Planta de 500 kW"], *WIDE]))) == [-146, -73]


@pytest.mark.slow
@pytest.mark.parametrize("sheet", ["Perfiles 2027", "Perfil solar", "Hoja3"])
def test_a_case_workbook_finds_days_by_hours_under_any_name_and_warns_of_numbers_that_it_leaves(sheet, tmp_path):
    positions = [["Posición", "Origen", "Destino", "MW"], ["P", "A", "B", 20]]
    path = workbook(tmp_path / "caso.xlsx", posiciones=positions, otra=[["x", "y"], *[[1, 2]] * 3], **{sheet: WIDE})
    with pytest.warns(PorteoWarning) as warned:
        assert cash(study_hedge(Case(path, settings=NO_OPTIMAL, prices=by_hour()))) == [-146, -73]
    assert any("sheet otra is not read" in str(each.message) for each in warned)


def test_hours_from_zero_a_filler_for_hour_25_and_a_column_of_years_are_read():
    assert cash(hedge(TWO_DAYS.assign(hour=TWO_DAYS["hour"] - 1))) == [-146, -73]
    assert cash(hedge(pd.DataFrame(WIDE[1:], columns=WIDE[0]).assign(H25=0))) == [-146, -73]
    assert cash(hedge(pd.DataFrame({"Año": [2027, 2028], "Mes": 1, "MWh": [744, 5]}))) == approx([-300, -300])


def test_a_typical_day_holds_where_no_narrower_row_does():
    days = pd.concat(
        [typical(), typical([1] * 24, month=2), typical([2] * 24, season=2), long({"2027-01-31": [3] * 24})]
    )
    result = hedge(days.assign(position="P"), prices=by_hour("2027-01-30", "2027-04-01"))
    assert cash(result) == [-146, -900, *[-300] * 28, *[-146] * 31, -600]


def test_a_months_amount_is_spread_over_its_own_hours_flat_or_by_the_typical_day():
    amount = pd.DataFrame({"month": ["2027-01"], "mwh": [744]})
    assert cash(hedge(amount)) == approx([-300, -300])
    assert cash(hedge(pd.concat([amount, typical()]))) == approx([-292, -292])  # 24 MWh a day
    assert cash(hedge(amount, table(position(mw=None, block=1)))) == approx([-60, -60])  # 6 MW in hours 1 to 4
    assert cash(hedge(pd.DataFrame({"Mes": [1], "MW": [2]}))) == approx([-600, -600])


def test_a_day_that_lacks_an_hour_is_left_out_and_is_never_taken_as_zero():
    three = long({"2027-01-01": SUN, "2027-01-02": [*SUN[:11], None, *SUN[12:]], "2027-01-03": SUN})
    with pytest.warns(PorteoWarning, match='these MW are missing: "P": 2027-01-02 hour 12'):
        result = hedge(three, prices=by_hour(end="2027-01-03"))
    assert result.cash_flows["date"].dt.day.tolist() == [1, 3, 1, 3]
    with pytest.raises(InputError, match='"P" has no MW in 2027-01-02 hour 12'):
        study_compare(Case(positions=PLANT, profiles=three, prices=by_hour(end="2027-01-03")))


@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
@pytest.mark.parametrize(
    ("profiles", "message"),
    [
        (TWO_DAYS[TWO_DAYS["mw"] > 0], '"P" has no MW in 42 hours'),
        (typical()[6:19], "line 1, hour: rows with no date are a typical day"),
        (TWO_DAYS.assign(position="Q"), '"Q" is not a position'),
        (TWO_DAYS.assign(mw=0), "its profile is 0 MW in every hour"),
        (TWO_DAYS.assign(mwh=1), "the row has mw too"),
        (TWO_DAYS.assign(hour=TWO_DAYS["hour"] + 1, mw=1), "2027-01-01 has only 24 hours"),
        (pd.concat([TWO_DAYS, TWO_DAYS[:1]]), "is already on line 1"),
        (pd.DataFrame({"Mes": ["2027-01"], "Generación": [744]}), "may be energy or mean power"),
        (pd.DataFrame({"date": ["2027-01-01"], "mw": [1]}), "its headers are date, mw. Give the columns"),
        (TWO_DAYS.assign(hour=TWO_DAYS["hour"].replace(1, 0)), "both hour 0 and hour 24"),
        (pd.DataFrame([[1] * 13], columns=range(7, 20)).assign(date="2027-01-01"), "it has columns for the hours 7, 8"),
        (pd.concat([pd.DataFrame({"month": [1], "mwh": [5]}), typical([0] * 24)]), "typical day adds up to 0 MW"),
    ],
)
def test_a_profile_that_could_give_a_wrong_number_is_refused(profiles, message):
    with pytest.raises(InputError, match=message):
        hedge(profiles)


def test_several_positions_need_their_names_and_each_needs_mw_or_a_profile():
    both = table(position(mw=None), position("Q", mw=None))
    with pytest.raises(InputError, match="Add a position column"):
        hedge(typical(), both)
    with pytest.raises(InputError, match="line 2, mw: it is blank, and the position has no profile"):
        hedge(TWO_DAYS, both)


@pytest.mark.parametrize(("clock", "lost"), [("wall", [12, 11, 12]), ("standard", [12, 12, 13])])
def test_days_of_24_hours_need_their_clock_when_it_changes(clock, lost):
    # On 2 April 2017 the clock skips hour 3, so noon on the wall is in elapsed hour 11. The next day is in summer time.
    noon = long(dict.fromkeys(["2017-04-01", "2017-04-02", "2017-04-03"], np.arange(1, 25) == 12)).astype({"mw": int})
    spring = by_hour("2017-04-01", "2017-04-03", timezone="America/Mexico_City")
    with pytest.raises(InputError, match=r"2017-04-02 has only 23 hours.*study.profile_clock"):
        hedge(noon, prices=spring)
    assert cash(hedge(noon, prices=spring, settings={"study.profile_clock": clock})) == [-each for each in lost]


def test_a_profile_of_another_year_is_tried_by_its_mean_day():
    result = hedge(TWO_DAYS, prices=by_hour("2025-01-10", "2025-01-11"))
    assert cash(result) == [-109.5, -109.5]
    assert any("its mean day from another year" in text for text in result.warnings)


def test_the_optimal_hedge_follows_the_season_and_keeps_its_share_in_one_that_it_has_not_seen():
    # Losses move with congestion and add half to it, so 1.5 MW of rights for each MW leave no risk.
    daily = np.random.default_rng(1).normal(0, 30, 181)
    market = prices("2027-01-01", "2027-06-30", {"A": 0, "B": daily}, {"B": daily / 2})
    block_3 = np.arange(24) // 4 == 2
    days = pd.concat([typical(2 * block_3, season=1), typical(6 * block_3, season=2)])
    settings = {"study.hedge": {"optimal": True, "cautious": False, "fit_end": "2027-03-31"}}
    bought = hedge(days, prices=market, settings=settings).optimal_rights
    assert bought[["season", "block", "mw"]].to_numpy(float) == approx(np.array([[2, 3, 9]]))


def test_the_optimal_hedge_chooses_each_season_that_it_has_seen_apart():
    daily = np.random.default_rng(1).normal(0, 30, 546)
    in_spring = pd.date_range("2026-01-01", "2027-06-30").quarter == 2
    market = prices(
        "2026-01-01", "2027-06-30", {"A": 0, "B": daily}, {"B": (daily - daily[in_spring][:91].mean()) * in_spring / 2}
    )
    settings = {"study.hedge": {"optimal": True, "cautious": False, "fit_end": "2026-12-31"}}
    candidates = table({"source": "A", "sink": "B", "block": 3, "price": 0})
    result = hedge(typical(2 * (np.arange(24) // 4 == 2)), prices=market, settings=settings, candidates=candidates)
    first, second = result.optimal_rights.sort_values("season")["mw"]
    assert first < 2.3 < second


@pytest.mark.slow
@pytest.mark.parametrize("method", ["calibrated", "bootstrap"])
def test_a_forecast_takes_each_hours_own_price_and_each_months_mean_day(method):
    year = long({day: np.multiply(SUN, day.month) for day in pd.date_range("2026-01-01", "2026-12-31")})
    settings = {"study.forecast": {"method": method, "draws": 20, "end": "2027-03-31"}}
    case = Case(settings=settings, positions=PLANT, profiles=year, prices=by_hour("2026-01-01", "2026-12-31"))
    result = study_forecast(case)
    assert approx(-146 * np.array([[31, 28 * 2, 31 * 3]] * 2)) == result.monthly[["mean", "p5"]].to_numpy().T
    assert result.break_even[["season", "block", "break_even_bid"]].to_numpy(float) == approx(
        np.array([[1, 3, 10.5], [1, 4, 14.5]])
    )
    with pytest.raises(InputError, match='"P" has no MW in'):
        study_forecast(case.replace(profiles=year[year["date"] < "2026-03-01"]))


def test_days_of_a_forecast_that_have_prices_are_settled_on_their_own_mw():
    market = prices("2027-01-01", "2027-01-20", {"A": 0, "B": noise(1)})
    days = pd.date_range("2027-01-01", "2027-01-31")
    mw = np.random.default_rng(2).uniform(0, 9, (31, 24)) * (days.day <= 20)[:, None]
    plant = table(position(mw=None, start="2027-01-01", end="2027-01-31"))
    result = study_forecast(Case(positions=plant, profiles=long(dict(zip(days, mw, strict=True))), prices=market))
    assert result.monthly["mean"].item() == approx(-mw[:20].ravel() @ market["congestion"][market["node"] == "B"])


def test_a_comparison_moves_the_profiles_energy():
    outcomes = study_compare(Case(positions=PLANT, profiles=TWO_DAYS, prices=by_hour())).outcomes.set_index("regime")
    assert outcomes.loc["dft", ["mwh", "price_difference", "right_payout"]].tolist() == approx([18, 219, -213])


@pytest.mark.slow
def test_on_the_real_year_a_solar_plant_equals_plain_pandas(reference, tmp_path):
    folder = reference / "data/cenace/sin-zones-2016-07-to-2017-06"
    names = ["date", "hour", "zone", "price", "energy", "losses", "congestion"]
    raw = pd.concat(pd.read_csv(file, header=0, names=names, usecols=range(7)) for file in folder.glob("*.csv"))
    by_zone = raw.assign(date=pd.to_datetime(raw["date"])).set_index(["zone", "date", "hour"]).sort_index()
    hourly = (by_zone.loc["HERMOSILLO"] - by_zone.loc["MONTERREY"]).reset_index()
    elapsed = pd.to_timedelta(hourly.groupby("date").cumcount(), "h")
    clock = (hourly["date"].dt.tz_localize("America/Mexico_City") + elapsed).dt.hour
    hourly["mw"] = (30 * np.sin(np.pi * (clock - 7) / 12)).clip(0) * np.random.default_rng(1).uniform(
        0.3, 1, len(clock)
    )
    hourly[["date", "hour", "mw"]].to_csv(tmp_path / "profiles.csv", index=False)
    (tmp_path / "positions.csv").write_text("position,source,sink\nsolar,HERMOSILLO,MONTERREY\n")
    done = porteo(
        "study", "hedge", tmp_path, "--prices", folder, "--out", tmp_path / "out", "--set", "report.enabled=no"
    )
    assert done.exit_code == 0, done.output
    outcomes = pd.read_csv(tmp_path / "out/outcomes.csv", index_col="strategy")

    mean_mw = hourly.groupby([hourly["date"].dt.quarter, clock // 4])["mw"].transform("mean")
    unhedged = (hourly["mw"] * hourly["price"]).groupby(hourly["date"]).sum()
    matched = unhedged - (mean_mw * hourly["congestion"]).groupby(hourly["date"]).sum()
    for name, daily in (("unhedged", unhedged), ("matched", matched)):
        expected = [daily.mean(), daily.std(), daily.nsmallest(19).mean(), 1 - daily.var() / unhedged.var()]
        assert outcomes.loc[name, ["mean", "std", "cvar", "variance_reduction"]].tolist() == approx(expected)
