"""A case only describes a job: no call leaves anything behind in it."""

import hashlib
import json
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest

import simulator.network.formats.read
import simulator.prices.read
from experiments import study_hedge
from markets.mexico import clear_auction, settle_rights
from simulator import Case, InputError, PorteoWarning, Result, reads_case, sweep
from simulator.schemas.prices import PRICES
from tests.support.cli import porteo
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, right, rights_table

DAY = "2027-01-01"
TWO_BUSES = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 230 1 1.1 0.9; 2 1 0 0 0 0 1 1 0 230 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 100 0];
mpc.branch = [1 2 0 0.1 0 100 0 0 0 0 1 -360 360];
"""


def one_line():
    return pd.DataFrame({"branch": ["L"], "from_node": "A", "to_node": "B", "x_pu": 0.1, "limit_mw": 100.0})


def fill(folder, spread=10, mw=1, **more):
    folder.mkdir(exist_ok=True)
    (folder / "case.toml").write_text("format = 1\n[mexico]\n")
    flat_prices(DAY, DAY, {"A": 0, "B": spread}).to_csv(folder / "prices.csv", index=False)
    rights_table([right("A", "B", mw, **more)]).to_csv(folder / "rights.csv", index=False)
    return folder


def paid(result):
    return result.right_values["amount"].sum()


def record(result, out, **options):
    result.write(out, **options)
    return json.loads((out / "run.json").read_text(encoding="utf-8"))


def hashes(path):
    return {str(path): hashlib.sha256(path.read_bytes()).hexdigest()}


def test_a_second_call_reads_the_edited_files_and_each_result_keeps_its_own_hashes(tmp_path):
    case = Case(folder := fill(tmp_path / "case"))
    first, old = settle_rights(case), hashes(folder / "prices.csv")
    fill(folder, spread=50, mw=2)
    second = settle_rights(case)
    assert (paid(first), paid(second)) == (24 * 10, 24 * 50 * 2)
    assert record(first, tmp_path / "first", case=case)["inputs"]["prices"] == old
    assert record(second, tmp_path / "second", case=case)["inputs"]["prices"] == hashes(folder / "prices.csv") != old


def test_a_second_call_reads_the_edited_settings(tmp_path):
    case = Case(folder := fill(tmp_path / "case"))
    flat_prices(DAY, "2027-01-02", {"A": 0, "B": 10}).to_csv(folder / "prices.csv", index=False)
    assert paid(settle_rights(case)) == 480
    (folder / "case.toml").write_text(f"format = 1\n[period]\nend = {DAY}\n")
    assert paid(settle_rights(case)) == 240


def test_a_second_call_sees_an_edited_dataframe():
    branches = one_line()
    case = Case(settings=YEAR, branches=branches, bids=bids_table([bid("A", "B", 500, 10)]))
    assert clear_auction(case).awards["awarded_mw"].tolist() == pytest.approx([75])
    branches["limit_mw"] *= 2
    assert clear_auction(case).awards["awarded_mw"].tolist() == pytest.approx([150])


def test_a_second_call_sees_an_edited_pandapower_net():
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 2, 100)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 10, 0, max_i_ka=3**-0.5)  # 100 MW at 100 kV
    case = Case(settings=YEAR, network=net, bids=bids_table([bid("0", "1", 500, 10)]))
    assert clear_auction(case).awards["awarded_mw"].tolist() == pytest.approx([75])
    net.line["max_i_ka"] *= 2
    assert clear_auction(case).awards["awarded_mw"].tolist() == pytest.approx([150])


def test_the_record_of_a_result_names_its_own_files_and_not_those_of_a_later_copy(tmp_path):
    case = Case(folder := fill(tmp_path / "case"))
    first = settle_rights(case)
    assert paid(settle_rights(case.replace(rights=fill(tmp_path / "other", mw=3) / "rights.csv"))) == 720
    assert record(first, tmp_path / "out", case=case)["inputs"]["mexico.rights"] == hashes(folder / "rights.csv")


def test_python_and_the_command_give_the_same_warnings_record_and_receipt(tmp_path):
    folder = fill(tmp_path / "case", kind="mystery")
    with pytest.warns(PorteoWarning, match="mystery"):
        result = settle_rights(Case(folder))
    assert any("mystery" in text for text in result.all_warnings())
    assert porteo("mexico", "settle", folder, "--out", tmp_path / "command").exit_code == 0
    assert record(result, tmp_path / "python") == json.loads((tmp_path / "command/run.json").read_bytes())


def test_the_currency_of_one_call_does_not_bind_the_next():
    positions = pd.DataFrame({"position": ["P"], "source": "A", "sink": "B", "mw": 1})
    case = Case(positions=positions, prices=flat_prices(DAY, "2027-01-02", {"A": 0, "B": 10}))
    study_hedge(case.replace(settings={"mexico": {}}))
    dollars = case.given_tables["prices"].rename(columns={"price": "price_usd"})
    assert "USD" in "".join(study_hedge(case.replace(prices=dollars, settings={"study.market": "mer"})).summary)


@pytest.mark.parametrize(("header", "settings"), [("price_usd", {}), ("price", {"study.currency": "USD"})])
def test_prices_in_dollars_are_studied_under_the_congestion_rule_and_labelled_so(header, settings):
    prices = flat_prices(DAY, "2027-01-02", {"A": 0, "B": 10}, losses={"B": 3}).rename(columns={"price": header})
    positions = pd.DataFrame({"position": ["P"], "source": "A", "sink": "B", "mw": 1})
    result = study_hedge(Case(positions=positions, prices=prices, settings=settings))
    assert result.outcomes.set_index("strategy")["mean"]["matched"] == pytest.approx(-3 * 24)  # losses stay unhedged
    assert "USD" in "".join(result.summary)
    assert "MXN" not in "".join(result.summary)
    with pytest.raises(InputError, match="USD"):
        settle_rights(
            Case(rights=rights_table([right("A", "B", 1)]), prices=prices.rename(columns={"price": "price_usd"}))
        )


def test_a_spelling_of_one_call_does_not_rename_an_account_of_the_next():
    case = Case(
        settings=YEAR,
        branches=one_line(),
        bids=bids_table([bid("A", "B", 5, 10, participant="ENERGIA SUR")]),
        prices=flat_prices(DAY, DAY, {"A": 0, "B": 10}),
    )
    clear_auction(case)
    result = settle_rights(case.replace(rights=rights_table([right("A", "B", 1, holder="Energía Sur")])))
    assert result.right_values["holder"].tolist() == ["Energía Sur"]


@pytest.mark.slow
def test_a_users_own_experiments_script_hides_only_the_studies(tmp_path):
    fill(tmp_path / "case")
    (tmp_path / "experiments.py").write_text("raise SystemExit('the script was run')")
    (tmp_path / "mine.py").write_text(
        "from markets.mexico import settle_rights\n"
        "from simulator import Case, InputError\n"
        "print(settle_rights(Case('case', settings={'study.seed': 1})).right_values['amount'].sum())\n"
        "try:\n    Case(positions='p.csv')\nexcept InputError as error:\n    print(error)\n"
    )
    done = subprocess.run([sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout.startswith("240.0"), done.stderr
    assert "experiments.py hides the package experiments. Rename it" in done.stdout


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **named: calls.append(1) or function(*args, **named))
    return calls


def settled(case, mw):
    return {"paid": paid(settle_rights(case.replace(rights=rights_table([right("A", "B", mw)]))))}


def test_the_calls_of_a_sweep_read_the_prices_once(tmp_path, monkeypatch):
    reads = counted(monkeypatch, simulator.prices.read, "read_prices")
    results = sweep(partial(settled, Case(fill(tmp_path / "case"))), [1, 2, 3])
    assert ([each["paid"] for each in results], len(reads)) == ([240, 480, 720], 1)


def test_the_calls_of_a_sweep_parse_the_network_once(tmp_path, monkeypatch):
    reads = counted(monkeypatch, simulator.network.formats.read, "read_network_file")
    (tmp_path / "two.m").write_text(TWO_BUSES)
    case = Case(settings=YEAR, network=tmp_path / "two.m")

    def awarded(mw):
        return {"mw": clear_auction(case.replace(bids=bids_table([bid("1", "2", mw, 10)]))).awards["awarded_mw"].sum()}

    assert ([each["mw"] for each in sweep(awarded, [10, 500])], len(reads)) == (pytest.approx([10, 75]), 1)


def test_a_sweep_reads_again_when_a_file_or_a_setting_differs(tmp_path):
    case = Case(folder := fill(tmp_path / "case"))

    def work(scenario):
        spread, end = scenario
        if spread:
            flat_prices(DAY, "2027-01-02", {"A": 0, "B": spread}).to_csv(folder / "prices.csv", index=False)
        return {"paid": paid(settle_rights(case.replace(settings={"period.end": end})))}

    results = sweep(work, [(10, DAY), (None, "2027-01-02"), (30, "2027-01-02")])
    assert [each["paid"] for each in results] == [240, 480, 1440]


def test_kept_scenarios_are_not_used_after_a_file_of_the_case_is_edited(tmp_path):
    work = partial(settled, Case(folder := fill(tmp_path / "case")))
    assert sweep(work, [1], keep=tmp_path / "kept")[0]["paid"] == 240
    fill(folder, spread=50)
    assert sweep(work, [1], keep=tmp_path / "kept")[0]["paid"] == 1200


def test_a_file_that_changes_between_two_readings_of_one_call_is_refused(tmp_path):
    @reads_case
    def twice(case):
        case.table(PRICES)
        fill(tmp_path / "case", spread=50)
        case.table(PRICES)
        return Result()

    with pytest.raises(InputError, match="changed while porteo was reading"):
        twice(Case(fill(tmp_path / "case")))


def test_a_result_that_a_program_built_records_the_files_of_its_case(tmp_path):
    case = Case(folder := fill(tmp_path / "case"))
    assert record(Result(), tmp_path / "out", case=case)["inputs"]["prices"] == hashes(folder / "prices.csv")
