"""The reports of 2025 and 2026: every cell quoted, spaces before the headers, and two unnamed cells on each row."""

import csv
import random

import pandas as pd
import pytest

from experiments.studies.hedge.study import study_hedge
from markets.mexico import settle_rights
from simulator import Case
from simulator.base.errors import InputError
from tests.support.cenace import NODE_HEADER, ZONE_HEADER, daily, folder_of, monthly, rows, titles


def in_2026_style(text, extra=("0", "1")):
    lines = []
    for cells in csv.reader(text.splitlines()):
        if "Hora" in cells:
            cells = [cells[0], *(" " + " ".join(cell.split()) for cell in cells[1:] if cell)]
        elif cells[0][0].isdigit():
            cells += extra
        lines.append(",".join(f'"{cell}"' for cell in cells))
    return "\r\n".join(lines) + "\r\n"


def assert_same_money(originals, rewritten, source, sink, start, end):
    """Returns what the right is paid."""
    path = {"source": [source], "sink": sink, "mw": 2}
    rights = pd.DataFrame({"right": "R", "holder": "H", **path, "start": start, "end": end})
    positions = pd.DataFrame({"position": "P", **path})
    old, new = (settle_rights(Case(prices=each, rights=rights)) for each in (originals, rewritten))
    pd.testing.assert_frame_equal(old.statement, new.statement, check_exact=True)
    before, after = (study_hedge(Case(prices=each, positions=positions)) for each in (originals, rewritten))
    pd.testing.assert_frame_equal(before.outcomes, after.outcomes, check_exact=True)
    pd.testing.assert_frame_equal(before.cash_flows, after.cash_flows, check_exact=True)
    return new.right_values.amount.sum()


@pytest.mark.parametrize("extra", [("0", "1"), ()])
@pytest.mark.parametrize("header", [NODE_HEADER, ZONE_HEADER])
def test_daily_and_monthly_reports_of_nodes_and_zones_are_read(case_of, header, extra):
    files = {
        "day.csv": daily(rows("A", 5), "24/sep/2025", header, made="23/sep/2025 13:26:58"),
        "month.csv": monthly(rows("A", 7, "2025-09-25"), "Septiembre de 2025", header),
    }
    prices = case_of({name: in_2026_style(text, extra) for name, text in files.items()}).prices().to_table()
    assert prices.iloc[[0, -1], 3:].to_numpy().tolist() == [[1016, 1000, 10, 6], [1041, 1000, 10, 31]]


def test_a_report_saved_again_by_a_spreadsheet_keeps_its_unnamed_cells(case_of, tmp_path_factory):
    cells = pd.DataFrame(csv.reader(in_2026_style(daily(rows("A", 5))).splitlines()))
    cells.to_excel(book := tmp_path_factory.mktemp("book") / "a.xlsx", index=False, header=False, engine="xlsxwriter")
    for case in (Case(prices=book), case_of({"a.csv": cells.to_csv(index=False, header=False)})):
        assert case.prices().component("congestion")[:2, 0].tolist() == [6, 7]


def test_extra_cells_in_the_middle_of_the_rows_are_refused(case_of):
    with pytest.raises(InputError, match="add up to"):
        case_of({"a.csv": in_2026_style(daily([row.replace(",A,", ",A,0,1,") for row in rows("A")]), ())}).prices()


def test_one_row_with_a_cell_more_is_refused(case_of):
    body = rows("A")
    body[4] += ",5"
    with pytest.raises(InputError, match="line 13: it has 9 cells"):
        case_of({"a.csv": in_2026_style(daily(body))}).prices()


def test_invented_reports_give_the_same_money_in_either_layout(tmp_path):
    numbers = random.Random(0)
    spreads = {f"2026-04-0{day}": numbers.randrange(-50, 50) for day in range(1, 5)}
    body = [row for day, spread in spreads.items() for row in rows("ALFA", 0, day) + rows("BETA", spread, day)]
    text = monthly(body, "Abril de 2026", ZONE_HEADER)
    old, new = folder_of(tmp_path / "old", {"a.csv": text}), folder_of(tmp_path / "new", {"a.csv": in_2026_style(text)})
    assert assert_same_money(old, new, "ALFA", "BETA", "2026-04-01", "2026-04-04") == 2 * 24 * sum(spreads.values())


@pytest.mark.slow
def test_the_real_year_gives_the_same_money_in_the_layout_of_2026(reference, tmp_path):
    originals = reference / "data/cenace/sin-zones-2016-07-to-2017-06"
    top, spread = "".join(f'"{title}"\n' for title in titles("Mensual")), 0.0
    for file in originals.glob("*.csv"):
        header, *lines = file.read_text().splitlines()
        body = "\n".join(lines).replace(",", '","').replace("\n", '","0","1"\n"')
        (tmp_path / file.name).write_text(f'{top}{in_2026_style(header)}"{body}","0","1"\n')
        for sign, zone in ((1, ",MERIDA,"), (-1, ",MONTERREY,")):
            spread += sign * sum(float(line.rpartition(",")[2]) for line in lines if zone in line)
    paid = assert_same_money(originals, tmp_path, "MONTERREY", "MERIDA", "2016-07-01", "2017-06-30")
    assert paid == pytest.approx(2 * spread, abs=0.01)
