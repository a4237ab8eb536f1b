"""Names that differ only by accent, case or spaces give the result of a clean case."""

from itertools import permutations

import pandas as pd
import pytest

from markets.mexico import settle_rights
from markets.mexico.schemas import RIGHTS
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from simulator.jobs.simulation import run_case
from tariffs import charge_services
from tests.support import mer_auctions, mexico, wheeling
from tests.support.networks import table, two_nodes
from tests.support.tables import column_of, problems, read

DAY = "2027-01-04"


@pytest.mark.parametrize(
    ("typed", "proper"),
    [
        (("Eólica Sur", "EOLICA SUR", "EOLICA SUR"), "EOLICA SUR"),
        (("Eólica Sur", "EOLICA SUR", "eolicasur"), "Eólica Sur"),
        (("Gas  Norte", "Gas Norte", "GAS NORTE"), "Gas Norte"),
        (("Gas, S.A.", "Gas, S.A", "Gas, S.A."), "Gas, S.A."),
    ],
)
def test_the_most_used_spelling_wins_and_then_the_most_careful_in_any_order_of_rows(typed, proper):
    for names in permutations(typed):
        with pytest.warns(PorteoWarning, match=f'are one name. Read .* as "{proper}"'):
            assert set(read(column_of("holder", *names))["holder"]) == {proper}


def test_ids_that_differ_only_in_spelling_are_refused_as_repeated():
    assert problems("right,mw\nDFT 1,5\ndft1,7") == [
        'line 3, right: right "dft1" is already on line 2, as "DFT 1". Remove or change one of them.'
    ]


def test_a_space_between_digits_tells_ids_apart():
    assert read("right,mw\n1 11,5\n11 1,7\n111,9")["right"].tolist() == ["1 11", "11 1", "111"]


def test_the_ends_of_branches_take_the_spelling_of_the_nodes_table():
    branches = table("branch,from_node,to_node,x_pu\n1,A,MERIDA,0.1\n2,merida,C,0.1")
    with pytest.warns(PorteoWarning, match='"MERIDA" as "Mérida", "merida" as "Mérida"'):
        network = Case(branches=branches, nodes=table("node\nA\nC\nMérida")).network
    assert network.nodes.index.tolist() == ["A", "C", "Mérida"]
    assert network.topology.island_count == 1


def test_a_holder_and_a_participant_spelt_differently_have_one_account():
    case = Case(
        rights=mexico.rights_table([mexico.right("a", "ZONA", 10, holder="EOLICA", start=DAY, end=DAY)]),
        hubs=table("hub,node,weight\nZona,B,0.5\nzona,C,0.5"),
        prices=mexico.flat_prices(DAY, DAY, {"A": 0, "B": 20, "C": 40}),
        schedules=mexico.flat_schedules(DAY, DAY, [("Eólica", "A", 10), ("Eólica", "B", -5), ("Eólica", "C", -5)]),
    )
    with pytest.warns(PorteoWarning, match="are one name"):
        totals = mexico.totals(settle_rights(case).statement)
    assert [amount for account, amount in totals.items() if account.upper().endswith("LICA")] == [0]  # a perfect hedge


def test_prices_take_the_spelling_of_the_network():
    case = Case(branches=two_nodes(), prices=mexico.flat_prices(DAY, DAY, {"a": 1, "B": 2})).opened()
    assert case.network.nodes.index.tolist() == ["A", "B"]
    with pytest.warns(PorteoWarning, match='"a" as "A"'):
        panel = case.prices()
    assert dict(zip(panel.nodes, panel.component("congestion")[0], strict=True)) == {"A": 1, "B": 2}


def test_a_mer_agent_and_its_nodes_are_found_in_every_list():
    tables = {"agents": table("agent\nAna María"), "authorised_nodes": table("node\na\nb")}
    bids = [mer_auctions.bid("A", "B", 10, 5, agent="ANA MARIA")]
    with pytest.warns(PorteoWarning, match="are one name"):
        awards = mer_auctions.clear(two_nodes(limit_mw=100), bids, tables=tables).awards
    assert awards[["agent", "awarded_mw"]].to_numpy().tolist() == [["Ana María", 10]]


def test_the_regions_and_points_of_the_tariff_are_found_in_every_table():
    untidy = wheeling.on_a_line(
        element_costs="branch,cost_per_mw,region\nab,100,n", billing="service,month,point,energy_mwh\ns,2026-04,b,7200"
    )
    with pytest.warns(PorteoWarning, match="are one name"):
        charges = charge_services(untidy).charges
    pd.testing.assert_frame_equal(charges, charge_services(wheeling.on_a_line()).charges)


def test_the_intermediary_and_a_unit_that_sells_in_its_own_name_are_spelt_as_elsewhere():
    demand = mexico.flat_schedules(DAY, DAY, [("GENERADOR DE INTERMEDIACION", "B", 10)]).rename(columns={"mwh": "mw"})
    case = Case(
        settings={"mexico": {}},
        branches=two_nodes(),
        offers=table("unit,node,mw,price\nEOLICA,A,50,2"),
        demand=demand,
        rights=mexico.rights_table([mexico.right("A", "B", 10, holder="Eólica", start=DAY, end=DAY)]),
    )
    with pytest.warns(PorteoWarning, match="are one name"):
        totals = mexico.totals(run_case(case).statement)
    assert (totals["Eólica"], totals["Generador de Intermediación"]) == (10 * 2 * 24, -10 * 2 * 24)


def test_a_hub_spelt_like_a_node_is_refused():
    rights, hubs = mexico.rights_table([mexico.right("A", "b", 10)]), table("hub,node,weight\nb,A,1")
    case = Case(rights=rights, hubs=hubs, prices=mexico.flat_prices(DAY, DAY, {"A": 0, "B": 20}))
    with pytest.warns(PorteoWarning), pytest.raises(InputError, match='"B" is already a node'):
        settle_rights(case)


def test_a_replaced_table_leaves_no_spelling_behind():
    case = Case(rights=mexico.rights_table([mexico.right("A", "B", 1, holder="EOLICA")]))
    case.table(RIGHTS)
    corrected = case.replace(rights=mexico.rights_table([mexico.right("A", "B", 1, holder="Eólica")]))
    assert corrected.table(RIGHTS)["holder"].tolist() == ["Eólica"]
