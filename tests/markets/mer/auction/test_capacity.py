import pytest
from pytest import approx

from simulator import InputError, NoSolutionError
from tests.support.mer_auctions import bid, clear, column, financial, right
from tests.support.networks import table, two_nodes

TIES = table("branch,from_node,to_node,x_pu\nT1,G,S,0.1\nT2,S,G,0.1")
NODES = table("node,area\nG,GT\nS,SV")
TRANSFERS = """from_area,to_area,scenario,limit_mw,month
    GT,SV,maximum,300,
    GT,SV,medium,250,
    GT,SV,minimum,280,
    GT,SV,minimum,90,04
    SV,GT,,200,"""


def awarded(areas=None, transfers=TRANSFERS, nodes=NODES, **settings):
    tables = {"nodes": nodes, "transfer_capacities": transfers and table(transfers)}
    tables["area_capacities"] = areas and table(f"area,import_mw,export_mw,wheeling_mw\n{areas}")
    return column(clear(TIES, [bid("G", "S", 500, 1), bid("S", "G", 500, 1)], tables=tables, **settings), "awarded_mw")


def test_the_capacity_is_the_least_of_the_three_demand_scenarios_in_that_month():
    assert awarded() == approx([250, 200])
    assert awarded(start="2026-04") == approx([90, 200])


@pytest.mark.parametrize(
    ("areas", "expected"),
    [("SV,120,,", [120, 200]), ("SV,,70,", [250, 70]), ("GT,,,210", [210, 200]), ("SV,,,150", [150, 150])],
)
def test_import_export_and_wheeling_capacities_lower_it(areas, expected):
    assert awarded(areas) == approx(expected)


def test_a_country_limit_applies_without_any_transfer_capacity():
    assert awarded("SV,120,,", transfers=None) == approx([120, 500])


def test_an_auction_held_in_2015_offers_four_fifths_unless_imports_are_the_limit():
    assert awarded("SV,240,,", start="2016-01") == approx([240, 0.8 * 200])
    assert awarded("SV,240,,", start="2016-02") == approx([240, 200])


def test_a_border_given_one_way_only_is_refused():
    with pytest.raises(InputError, match="no row from SV to GT for 2026-03"):
        awarded(transfers="from_area,to_area,limit_mw\nGT,SV,100")


def test_a_tie_whose_border_node_has_no_area_counts_once():
    sections = table("branch,from_node,to_node,x_pu,tie\nT1,G,X,0.1,T\nT2,Y,X,0.1,T\nT3,Y,S,0.1,T")
    tables = {"nodes": table("node,area\nG,GT\nS,SV\nX,\nY,"), "transfer_capacities": table(TRANSFERS)}
    result = clear(sections, [bid("G", "S", 500, 1), bid("S", "G", 500, 1)], tables=tables)
    assert column(result, "awarded_mw") == approx([250, 200])


def test_capacities_need_the_area_of_every_node():
    with pytest.raises(InputError, match="country of each node, which is missing for S"):
        awarded("GT,1,1,1", transfers=None, nodes=table("node,area\nG,GT\nS,"))


STAR = table("branch,from_node,to_node,x_pu\nGH,G,H,0.1\nHN,H,N,0.1\nSH,S,H,0.1\nHC,H,C,0.1")
IMPORTS, EXPORTS = [bid("G", "H", 100, 20), bid("N", "H", 100, 10)], [bid("H", "G", 100, 20), bid("H", "N", 100, 10)]


def around_honduras(capacities, bids, rights=(), **settings):
    nodes = table("node,area\nG,GT\nH,HN\nN,NI\nS,SV\nC,CR")
    areas = table(f"area,import_mw,export_mw,wheeling_mw\nHN,{capacities}")
    return clear(STAR, bids, rights, tables={"nodes": nodes, "area_capacities": areas}, **settings)


@pytest.mark.parametrize(
    ("capacities", "bids", "text"),
    [
        ("100,,", IMPORTS, "import up to 200.000 MW into HN, whose import capacity is 100.000"),
        ("199.99,,", IMPORTS, "import up to 200.000 MW into HN, whose import capacity is 199.990"),
        (",100,", EXPORTS, "export up to 200.000 MW from HN, whose export capacity is 100.000"),
        ("100,,", [*IMPORTS, bid("H", "S", 100, 1)], "import up to 200.000 MW into HN"),  # a DF may go unused
        ("100,,", [financial("G", "H", 100, 20), financial("N", "H", 100, 10)], "import up to 200.000 MW into HN"),
        (",,100", [bid("G", "N", 100, 1), bid("S", "C", 100, 1)], "wheel up to 200.000 MW through HN"),
    ],
)
def test_two_borders_together_can_pass_a_countrys_capacity_with_a_warning(capacities, bids, text):
    result = around_honduras(capacities, bids)
    assert column(result, "awarded_mw") == approx([100] * len(bids))
    assert [text in warning for warning in result.warnings] == [True]


def test_what_passes_through_a_country_is_neither_import_nor_export():
    result = around_honduras("100,100,", [bid("G", "N", 100, 1), bid("S", "C", 100, 1)], limit_country_totals=True)
    assert column(result, "awarded_mw") == approx([100, 100])
    assert not result.warnings


@pytest.mark.parametrize(("capacities", "bids"), [("130,,", IMPORTS), (",130,", EXPORTS)])
def test_a_setting_limits_the_total_of_a_country(capacities, bids):
    result = around_honduras(capacities, bids, limit_country_totals=True)
    assert column(result, "awarded_mw") == approx([100, 30])
    assert column(result, "payment_usd") == approx([1000, 300])
    assert result.constraints["element"].tolist() == ["HN total"]
    assert not result.warnings


def test_the_total_counts_the_rights_held_and_the_share_of_2015():
    held = [right("R", "H", "S", 30, start="2016-01-01", end="2016-12-31")]
    result = around_honduras(",100,", EXPORTS, held, limit_country_totals=True, start="2016-01")
    assert column(result, "awarded_mw") == approx([0.8 * 100 - 30, 0])


@pytest.mark.parametrize("order", [1, -1])
def test_equal_bids_on_different_paths_share_a_border_pro_rata(order):
    branches = table("branch,from_node,to_node,x_pu\nT1,G1,S,0.1\nT2,G2,S,0.1")
    tables = {"nodes": table("node,area\nG1,GT\nG2,GT\nS,SV"), "area_capacities": table("area,import_mw\nSV,100")}
    for mw, expected in ((100, [50, 50]), (300, [25, 75])):
        result = clear(branches, [bid("G1", "S", 100, 3720), bid("G2", "S", mw, 3720)][::order], tables=tables)
        assert column(result, "awarded_mw")[::order] == approx(expected)


def test_a_share_of_every_limit_is_offered_as_a_counterfactual():
    bids, held = [bid("A", "B", 100, 5)], [right("R", "A", "B", 40)]
    result = clear(two_nodes(100), bids, held, capacity_share=0.5)
    assert (column(result, "awarded_mw"), column(result, "payment_usd")) == (approx([10]), approx([10 * 5]))
    assert result.summary[0].startswith("Counterfactual: the MER's auction offers 50%")
    assert result.summary[0] in result.warnings
    assert "Counterfactual" not in repr(clear(two_nodes(100), bids, held))
    with pytest.raises(NoSolutionError, match=r"(?s)40\.000 MW against 30\.000.*mer\.auction\.capacity_share"):
        clear(two_nodes(100), bids, held, capacity_share=0.3)


@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
def test_an_hvdc_schedule_across_a_border_is_named_because_the_transfer_does_not_count_it():
    import pandapower as pp

    net = pp.create_empty_network()
    pp.create_buses(net, 2, vn_kv=230)
    pp.create_ext_grid(net, 0)
    pp.create_line_from_parameters(net, 0, 1, 1, 0, 50, 0, 10)
    pp.create_dcline(net, 0, 1, 40, 0, 0, 1, 1)
    tables = {"network": net, "nodes": table("node,area\n0,GT\n1,SV"), "transfer_capacities": table(TRANSFERS)}
    result = clear(None, [bid("0", "1", 500, 1)], tables=tables)
    assert column(result, "awarded_mw") == approx([250])
    assert any("do not count against its maximum transfer: 0-1." in text for text in result.all_warnings())


def test_a_row_for_one_month_of_one_year_overrides_that_for_the_month_of_every_year():
    assert awarded(transfers=TRANSFERS + "\nGT,SV,minimum,120,2026-04", start="2026-04") == approx([120, 200])
