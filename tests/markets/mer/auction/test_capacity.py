import pytest
from pytest import approx

from simulator import InputError
from tests.support.mer_auctions import bid, clear, column
from tests.support.networks import table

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
