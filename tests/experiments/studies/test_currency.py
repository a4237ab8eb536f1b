"""Prices of a market in the United States, studied under the congestion rule."""

import pandas as pd
import pytest

from experiments import study_hedge
from simulator import Case
from simulator.base.errors import InputError

ZONE = "America/New_York"
POSITIONS = pd.DataFrame([{"position": "P", "source": "WEST", "sink": "N.Y.C.", "mw": 2}])


def gridstatus_table():
    """Four days, of which the third has 25 hours. N.Y.C. has 10 of congestion and 1 of losses."""
    starts = pd.date_range("2024-11-01", "2024-11-05", freq="h", tz=ZONE, inclusive="left")
    times = {"Time": starts, "Interval Start": starts, "Interval End": starts + pd.Timedelta(hours=1)}
    return pd.concat(
        pd.DataFrame(
            {**times, "Market": "DAY_AHEAD_HOURLY", "Location": node, "Location Type": "Zone"}
            | {"LMP": 30 + congestion + loss, "Energy": 30, "Congestion": congestion, "Loss": loss}
        )
        for node, congestion, loss in (("WEST", 0, 0), ("N.Y.C.", 10, 1))
    )


def study(prices, **settings):
    return study_hedge(Case(prices=prices, positions=POSITIONS, settings={"calendar.timezone": ZONE, **settings}))


def test_a_gridstatus_table_is_studied_in_dollars_on_its_own_days(tmp_path):
    gridstatus_table().to_csv(tmp_path / "nyiso.csv")
    result = study(tmp_path / "nyiso.csv")
    matched = result.cash_flows[result.cash_flows["strategy"] == "matched"]
    assert matched["amount"].tolist() == [-2 * 24, -2 * 24, -2 * 25, -2 * 24]  # the right leaves only the losses
    assert "USD" in result.summary[0]
    assert "MXN" not in " ".join(result.summary)
    assert not result.all_warnings()


@pytest.mark.parametrize(
    ("header", "settings", "currency"),
    [("LMP", {"study.currency": "CAD"}, "CAD"), ("LMP (MXN/MWh)", {}, "MXN"), ("price (USD/MWh)", {}, "USD")],
)
def test_a_setting_or_a_header_names_the_currency(header, settings, currency):
    assert currency in study(gridstatus_table().rename(columns={"LMP": header}), **settings).summary[0]


def test_a_header_that_contradicts_the_setting_is_refused():
    with pytest.raises(InputError, match="is in USD, and this calculation is in MXN"):
        study(gridstatus_table().rename(columns={"LMP": "LMP (USD/MWh)"}), **{"study.currency": "MXN"})


def plain_prices(path, title="", footnote="", column=None):
    rows = [f"2024-11-01,{hour},{node},30,30,0,0" for hour in range(1, 25) for node in ("WEST", "N.Y.C.")]
    head = "date,hour,node,price,energy,losses,congestion"
    if column:
        head, rows = f"{head},Moneda", [f"{row},{column}" for row in rows]
    path.write_text("\n".join(filter(None, [title, head, *rows, footnote])), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("remarks", "currency"),
    [
        ({"title": "Precios en USD/MWh"}, "USD"),
        ({"footnote": "Nota: cifras en dólares"}, "USD"),
        ({"column": "USD"}, "USD"),
        ({"title": "Tipo de cambio USD: 18.5"}, "MXN"),
    ],
)
def test_a_title_a_footnote_or_a_column_names_the_currency(tmp_path, remarks, currency):
    assert currency in study(plain_prices(tmp_path / "prices.csv", **remarks)).summary[0]


def test_a_footnote_that_says_real_time_is_refused(tmp_path):
    with pytest.raises(InputError, match="real-time"):
        study(plain_prices(tmp_path / "prices.csv", footnote="Fuente: Mercado de Tiempo Real (MTR)"))
