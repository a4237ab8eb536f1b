import json
import threading
from contextlib import suppress
from contextvars import copy_context
from types import SimpleNamespace

import pytest

from markets.mexico import fetch_prices
from simulator import Case
from simulator.base.errors import InputError, NoSolutionError
from simulator.base.progress import display
from tests.support.cenace import Service, reply
from tests.support.cli import porteo

NODE, DAY = "01PLO-115", "2017-11-07"


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with Service() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.closing.set()
        server.shutdown()
        thread.join()


@pytest.fixture
def fetch(service, tmp_path):
    def run(start=DAY, end=DAY, system=None, **asked):
        section = {"url": service.url, "cache": str(tmp_path / "cache"), "pause_s": 0, **asked}
        settings = {"period": {"start": start, "end": end}, "mexico": {"system": system, "fetch": section}}
        return fetch_prices(Case(settings=settings))

    return run


def test_requests_are_spelled_as_in_the_manuals(service, fetch):
    prices = fetch(nodes=NODE, zones="Los Cabos, constitución", system="BCS").prices
    assert service.paths == [
        "/SWPML/SIM/BCS/MDA/01PLO-115/2017/11/07/2017/11/07/JSON",
        "/SWPEND/SIM/BCS/MDA/CONSTITUCION,LOS-CABOS/2017/11/07/2017/11/07/JSON",
    ]
    assert prices[prices.hour == 2].node.tolist() == [NODE, "CONSTITUCION", "LOS CABOS"]
    assert prices.loc[0, ["price", "energy", "losses", "congestion"]].tolist() == [1711, 1000, 10, 701]


def test_a_request_holds_at_most_seven_days_and_twenty_nodes_or_ten_zones(service, fetch):
    nodes, zones = [f"01A{n:02}-115" for n in range(21)], [f"ZONA {n}" for n in range(11)]
    result = fetch("2017-11-01", "2017-11-08", nodes=nodes, zones=zones)
    assert len(service.paths) == 2 * 2 + 2 * 2
    assert len(result.prices) == 8 * 24 * 32
    assert result.prices.congestion.iloc[-1] == 824


@pytest.mark.parametrize(
    "failure", [(503, ""), (429, ""), "cut", (200, '{"Resultados": ['), (200, {"Message": "Error"}), (200, "<html/>")]
)
def test_a_passing_failure_is_tried_again(service, fetch, failure):
    service.script = [failure]
    assert len(fetch(nodes=NODE).prices) == 24
    assert len(service.paths) == 2


def test_a_silent_service_times_out(service, fetch):
    service.script = ["silence"]
    with pytest.raises(NoSolutionError, match=r"no reply came within 0\.05 s"):
        fetch(nodes=NODE, timeout_s=0.05, retries=0)


def test_retries_are_bounded_and_the_next_fetch_resumes(service, fetch):
    service.script = [None, *[(500, "")] * 3]
    with pytest.raises(NoSolutionError, match=r"after 3 tries.*500"):
        fetch("2017-11-01", "2017-11-14", nodes=NODE, retries=2)
    service.paths.clear()
    assert len(fetch("2017-11-01", "2017-11-14", nodes=NODE).prices) == 14 * 24
    assert service.paths == ["/SWPML/SIM/SIN/MDA/01PLO-115/2017/11/08/2017/11/14/JSON"]


@pytest.mark.parametrize(
    "answer",
    [
        (401, ""),
        (501, ""),
        (200, {"Message": "El lapso es mayor a 7 días"}),
        (302, ""),
        (200, reply([NODE], [DAY], market="MTR")),
        (200, reply([NODE], [DAY], system="BCA")),
        (200, reply([NODE], ["2017-11-08"])),
        (200, reply(["01XXX-115"], [DAY])),
    ],
)
def test_a_refusal_or_an_answer_to_another_question_ends_the_fetch_at_once(service, fetch, answer):
    service.script = [answer]
    with pytest.raises(NoSolutionError, match="after 1 try"):
        fetch(nodes=NODE)
    assert len(service.paths) == 1


@pytest.mark.parametrize(
    "empty",
    [(204, ""), (200, {"status": "ZERO_RESULTS"}), (200, {"status": "ZERO RESULTS"}), (200, reply([NODE], []))],
)
def test_an_empty_reply_is_reported_and_asked_for_again_next_time(service, fetch, empty):
    service.script = [None, empty]
    result = fetch("2017-11-01", "2017-11-08", nodes=NODE)
    assert "2017-11-01 to 2017-11-07 only" in result.warnings[0]
    assert len(fetch("2017-11-01", "2017-11-08", nodes=NODE).prices) == 8 * 24
    assert len(service.paths) == 3


def test_a_name_without_prices_is_named(service, fetch):
    service.unknown = {"01XXX-115"}
    assert "no prices for 01XXX-115" in fetch(nodes=[NODE, "01XXX-115"]).warnings[0]
    with pytest.raises(InputError, match="no prices for 01XXX-115"):
        fetch(nodes="01XXX-115")


def test_a_damaged_cache_file_is_fetched_again(service, fetch, tmp_path):
    fetch(nodes=NODE)
    (file,) = (tmp_path / "cache").iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert len(fetch(nodes=NODE).prices) == 24
    assert len(service.paths) == 2


def test_the_cache_is_a_folder_of_prices(fetch, tmp_path):
    fetch(nodes=NODE)
    assert Case(prices=tmp_path / "cache").prices().component("congestion")[:2, 0].tolist() == [701, 702]


def test_a_cache_that_cannot_be_written_is_named(fetch, tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(InputError, match="cache cannot be written"):
        fetch(nodes=NODE)


@pytest.mark.parametrize("name", ["..", "../MTR/X", "A?b=1", "A#", "A%2FB", "A,B", "A\\B", ""])
def test_a_name_cannot_alter_the_address_or_a_path(service, fetch, tmp_path, name):
    with pytest.raises(InputError, match="not one of CENACE's names") as refusal:
        fetch(nodes=[name], zones=[name])
    assert len(refusal.value.problems) == 2
    assert not service.paths
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "say what to fetch"),
        ({"nodes": NODE, "end": None}, "say which days"),
        ({"nodes": NODE, "start": "2016-03-22", "system": "BCS"}, "opened on 2016-03-23"),
        ({"nodes": NODE, "end": "2099-01-01"}, "one day ahead"),
    ],
)
def test_a_question_that_has_no_answer_is_not_sent(service, fetch, asked, message):
    with pytest.raises(InputError, match=message):
        fetch(**asked)
    assert not service.paths


def with_hour_3(**changes):
    answer = reply([NODE], [DAY])
    answer["Resultados"][0]["Valores"][2] |= changes
    return 200, answer


@pytest.mark.parametrize("answer", [with_hour_3(pml_cng=None), with_hour_3(hora="2"), with_hour_3(hora="25")])
def test_a_reply_with_the_right_number_of_rows_but_a_fault_is_asked_for_again(service, fetch, answer):
    service.script = [answer]
    with suppress(InputError, NoSolutionError):
        fetch(nodes=NODE)
    assert fetch(nodes=NODE).prices.congestion.tolist() == list(range(701, 725))


def test_an_incomplete_reply_in_the_cache_is_asked_for_again(fetch, tmp_path):
    fetch(nodes=NODE)
    (file,) = (tmp_path / "cache").iterdir()
    file.write_text(json.dumps(with_hour_3(pml_cng=None)[1]))
    assert fetch(nodes=NODE).prices.congestion[2] == 703


def test_a_component_that_no_reply_has_is_named(service, fetch):
    service.script = [(200, json.dumps(reply([NODE], [DAY])).replace("pml_cng", "other"))]
    assert fetch(nodes=NODE).summary[-1] == "They lack the components: congestion."


def test_a_reply_may_spell_a_zone_with_its_accents(service, fetch):
    service.script = [(200, reply(["Mérida"], [DAY], zones=True))]
    result = fetch(zones="MERIDA")
    assert ({*result.prices.node}, result.warnings) == ({"MERIDA"}, ())


def test_the_pause_doubles_with_each_retry_up_to_a_minute(service, fetch, monkeypatch):
    monkeypatch.setattr("markets.mexico.cenace.fetch.time", SimpleNamespace(sleep=(pauses := []).append))
    service.script = [(503, "")] * 3
    fetch("2017-11-01", "2017-11-08", nodes=NODE, pause_s=10)
    assert pauses == [20, 40, 60, 10]


def test_a_reply_past_the_limit_ends_the_fetch(fetch, monkeypatch):
    monkeypatch.setattr("markets.mexico.cenace.service.MAX_REPLY_BYTES", 100)
    with pytest.raises(NoSolutionError, match=r"after 1 try.*the reply is over"):
        fetch(nodes=NODE)


def test_progress_counts_the_requests(fetch):
    shown, context = [], copy_context()
    context.run(display.set, lambda items, *told: shown.append(told) or items)
    context.run(fetch, "2017-11-01", "2017-11-15", nodes=NODE)
    assert shown == [("Fetching prices", 3)]


def test_a_list_flag_may_be_repeated_and_any_other_takes_its_last_value(service, tmp_path):
    asked = ("--nodes", "A,B", "--nodes", '["C"]', "--system", "bcs", "--start", DAY, "--end", "2018-01-01")
    where = ("--set", f"mexico.fetch.url={service.url}", "--cache", tmp_path / "cache", "--out", tmp_path / "out")
    done = porteo("mexico", "fetch", *asked, "--end", DAY, *where)
    assert service.paths == ["/SWPML/SIM/BCS/MDA/A,B,C/2017/11/07/2017/11/07/JSON"]
    assert "period.end is given more than once" in done.stderr


def gaps_of(result):
    return [(gap.node, f"{gap.start:%d}", gap.start_hour, gap.hours) for gap in result.gaps.itertuples()]


@pytest.mark.parametrize("status", [404, 200])
def test_a_week_that_is_not_found_is_a_gap_and_the_rest_is_fetched(service, fetch, status):
    service.script = [(status, {"Message": "No se encontraron datos. Revise las fechas"})]
    result = fetch("2017-11-01", "2017-11-08", nodes=NODE)
    assert (len(service.paths), len(result.prices), gaps_of(result)) == (2, 24, [(NODE, "01", 1, 7 * 24)])
    assert f"{NODE} in 168 hours (2017-11-01 hour 1 to 2017-11-07 hour 24)" in result.warnings[1]
    assert "No se encontraron datos. Revise las fechas" in result.warnings[2]


@pytest.mark.parametrize(
    "blank", [{"pml": ""}, {"pml_cng": " "}, dict.fromkeys(["pml", "pml_ene", "pml_per", "pml_cng"])]
)
def test_a_blank_value_is_a_gap_and_is_not_asked_for_again_at_once(service, fetch, blank):
    service.script = [with_hour_3(**blank)]
    result = fetch(nodes=NODE)
    assert (len(service.paths), gaps_of(result)) == (1, [(NODE, "07", 3, 1)])
    assert f"{NODE} in 2017-11-07 hour 3" in result.warnings[0]


def test_a_refusal_shows_the_whole_message_of_the_service(service, fetch):
    service.script = [(400, {"Message": "Petición inválida. Revise el sistema"})]
    with pytest.raises(NoSolutionError, match=r"after 1 try.*400.*Petición inválida\. Revise el sistema"):
        fetch(nodes=NODE)


def test_a_whole_reply_with_a_wrong_value_is_not_tried_again(service, fetch):
    service.script = [with_hour_3(pml="abc")]
    with pytest.raises(NoSolutionError, match=r"after 1 try.*hour 3.*abc"):
        fetch(nodes=NODE)


def test_a_batch_with_an_empty_node_is_kept_and_the_node_is_still_named(service, fetch):
    service.unknown = {"01XXX-115"}
    for _ in range(2):
        result = fetch(nodes=[NODE, "01XXX-115"])
        assert gaps_of(result) == [("01XXX-115", "07", 1, 24)]
        assert "no prices for 01XXX-115" in result.warnings[0]
    assert len(service.paths) == 1
