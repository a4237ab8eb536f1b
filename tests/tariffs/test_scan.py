import pytest

from simulator import InputError
from tariffs import charge_services, scan_sites
from tests.support.wheeling import billed, on_a_triangle

LOAD = {"load": "C", "mw": 30, "load_factor": 0.5}


def test_the_screen_ranks_every_node_with_losses_from_the_square_of_the_flow():
    result = scan_sites(on_a_triangle({"scan": LOAD}, services=None))
    sites = result.sites.set_index("node")
    assert sites["rank"].to_dict() == {"C": 1, "B": 2, "A": 3}
    assert sites["use_share"].tolist() == pytest.approx([0, 70 / 400, 110 / 440], abs=0.002)
    # From B: AB, BC and AC go from 30, 30 and 60 MW to 20, 50 and 70, and lose a ten-thousandth of the square.
    assert sites["cvur"]["B"] == pytest.approx(0.5 * 420_000 * (0.78 - 0.54))
    assert sites["total"]["C"] == 10 * 30 * 360 + 1_000
    assert "No node was confirmed" in result.warnings[0]


@pytest.mark.slow
def test_the_best_nodes_get_the_charge_that_they_would_be_billed_after_earlier_agreements():
    sites = scan_sites(on_a_triangle({"flow_model": "ac", "scan": LOAD | {"confirm": 2}})).sites
    services = "service,role,node,mw\nS,injection,B,30\nS,load,C,30\nT,injection,B,30\nT,load,C,30"
    case = on_a_triangle({"flow_model": "ac"}, services=services, billing=billed("T", energy_mwh=30 * 360))
    assert sites["flow_model"].tolist() == ["ac", "ac", "dc"]
    assert sites.set_index("node")["total"]["B"] == pytest.approx(charge_services(case).charges["total"][0])


def test_a_node_whose_flow_has_no_solution_is_listed_last_and_the_others_are_priced():
    # D hangs from C on a line that carries at most 100 / 10 = 10 MW.
    case = on_a_triangle(
        {"flow_model": "ac", "scan": LOAD},
        branches="branch,from_node,to_node,x_pu,r_pu\nAC,A,C,0.1,0\nCD,C,D,10,0",
        nodes="node,kv,reference,load_mw\nA,230,yes,0\nC,230,no,90\nD,230,no,0",
        element_costs="branch,cost_per_mw,region\nAC,4,N\nCD,1,N",
        services=None,
    )
    result = scan_sites(case)
    sites = result.sites.set_index("node")
    # The screen puts D before A. From A, the line goes from 90 to 120 MW: a quarter of its use.
    assert sites["screened_total"]["D"] < sites["screened_total"]["A"]
    assert sites["rank"].to_dict() == {"C": 1, "A": 2, "D": None}
    assert sites["total"]["A"] == pytest.approx(251_000)
    assert sites.loc["D", ["cfur", "cmin", "total", "total_per_mwh"]].isna().all()
    assert "maximum demand with 30 MW from D has no solution" in sites["problem"]["D"]
    assert result.warnings == ("These nodes have no solution, so they are listed last: D.",)


def test_only_the_candidates_are_tried():
    assert scan_sites(on_a_triangle({"scan": LOAD}, candidates="node\nA\nB")).sites["node"].tolist() == ["B", "A"]


@pytest.mark.parametrize(
    ("asked", "message"), [({"load": "C"}, "tariff.scan.mw is missing"), (LOAD | {"load": "X"}, '"X" is not a node')]
)
def test_a_scan_needs_its_load(asked, message):
    with pytest.raises(InputError, match=message):
        scan_sites(on_a_triangle({"scan": asked}))


def test_a_scan_gives_the_charge_for_each_mwh_and_names_its_load():
    result = scan_sites(on_a_triangle({"scan": LOAD}, services=None))
    # At C itself only the minimum and administration are due, on 30 MW for half of April's 720 hours.
    assert result.sites["total_per_mwh"][0] == pytest.approx(109_000 / 10_800)
    assert "30 MW at C, with a load factor of 0.5, from 3 nodes" in result.summary[0]
    assert result.summary[2].split() == ["C", "DC", "0.00", "109,000.00", "10.09"]


def test_the_load_and_its_candidates_are_at_69_kv_or_more():
    tables = {"nodes": "node,kv,load_mw\nA,230,0\nB,68.9,0\nC,69,90", "services": None}
    assert scan_sites(on_a_triangle({"scan": LOAD}, **tables)).sites["node"].tolist() == ["C", "A"]
    with pytest.raises(InputError, match='"B" is not at 69 kV or more'):
        scan_sites(on_a_triangle({"scan": LOAD | {"load": "B"}}, **tables))
