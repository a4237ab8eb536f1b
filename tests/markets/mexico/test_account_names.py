"""Every command knows the intermediary and the deposit account, however a table spells them."""

import pandapower as pp
import pytest
from pytest import approx

from experiments import study_replay
from markets.mexico import allocate_rights, clear_auction, grant_expansion_rights, run_registry, settle_rights
from simulator import Case, InputError, run_case
from simulator.base.errors import PorteoWarning
from tests.support.legacy_registry import DEPOSIT, GI, registry_case
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, flat_schedules, right, rights_table, totals
from tests.support.networks import table, two_nodes

DAY = "2027-01-04"
INTERMEDIARIES = ["GENERADOR DE INTERMEDIACION", "generador de  intermediación."]
DEPOSITS = ["Deposit Account", "CUENTA DE DEPOSITO", "Cuenta de depósito y manejo de DFT rechazados"]
pytestmark = pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")


def auction_case(holder, path="AB", **tables):
    """A second-stage bid for 200 MW of a 100 MW line, of which a legacy right has 40."""
    rights = rights_table([right(*path, 40, holder, kind="legacy", contract="CIL")])
    tables = {"branches": two_nodes(100), "bids": bids_table([bid(*path, 200, 5)]), "rights": rights} | tables
    return Case(settings=YEAR | {"mexico.stage": 2}, **tables)


@pytest.mark.parametrize("holder", INTERMEDIARIES)
@pytest.mark.parametrize(
    "auction",
    [
        clear_auction,
        lambda case: run_case(case).parts["mexico"].parts["auction"],
        lambda case: study_replay(case.replace(settings={"study.replay.limit_factor": 1})).parts["after"],
    ],
    ids=["auction", "run", "replay"],
)
def test_an_auction_does_not_sell_the_capacity_of_the_intermediary(auction, holder):
    with pytest.warns(PorteoWarning, match=f'as "{GI}"'):
        assert auction(auction_case(holder)).awards["awarded_mw"].tolist() == approx([0.75 * (100 - 40)])


@pytest.mark.parametrize("holder", DEPOSITS)
def test_an_auction_offers_the_rights_of_the_deposit_account(holder):
    with pytest.warns(PorteoWarning, match=f'"{holder}" as "{DEPOSIT}"'):
        awards = clear_auction(auction_case(holder)).awards
    assert dict(zip(awards["participant"], awards["awarded_mw"], strict=True)) == approx({"P": 45 + 40, DEPOSIT: 40})


def test_the_spelling_of_a_network_file_does_not_displace_the_intermediary():
    net = pp.create_empty_network()
    a, b = pp.create_buses(net, 2, 100)
    pp.create_ext_grid(net, a)
    pp.create_line_from_parameters(net, a, b, 1, 0, 10, 0, 1 / 3**0.5)  # 100 MW
    net.line["owner"] = INTERMEDIARIES[0]
    case = auction_case(INTERMEDIARIES[1], "01", branches=None, network=net)
    assert case.network.branches["owner"].tolist() == [INTERMEDIARIES[0]]
    assert clear_auction(case).awards["awarded_mw"].tolist() == approx([0.75 * (100 - 40)])


def test_a_settlement_shows_an_unconverted_contract_what_its_rights_earned():
    rights = rights_table([right("A", "B", 40, INTERMEDIARIES[0], kind="legacy", contract="CIL")])
    result = settle_rights(Case(rights=rights, prices=flat_prices(DAY, DAY, {"A": 0, "B": 10})))
    assert totals(result.simulated_statement) == {"CIL": 40 * 10 * 24}


@pytest.mark.parametrize("holder", DEPOSITS)
def test_a_settlement_shares_the_earnings_of_the_deposit_account_among_purchasers(holder):
    case = Case(
        rights=rights_table([right("A", "B", 40, holder)]),
        prices=flat_prices(DAY, DAY, {"A": 0, "B": 10}),
        schedules=flat_schedules(DAY, DAY, [("Plant", "A", 50), ("City", "B", -50)]),
    )
    assert totals(settle_rights(case).statement, "deposit_net") == {"City": 40 * 10 * 24, DEPOSIT: -40 * 10 * 24}


def test_the_registry_tells_unconverted_and_rejected_rights_from_held_ones():
    held = [
        right("A", "B", 40, INTERMEDIARIES[0], kind="legacy", contract="CIL"),
        right("A", "B", 100, DEPOSITS[1], kind="legacy", contract="SSB"),
    ]
    registry = run_registry(registry_case(None, averages=None, rights=rights_table(held))).registry
    assert dict(zip(registry["contract"], registry["status"], strict=True)) == {"CIL": "unconverted", "SSB": "rejected"}


def test_an_allocation_writes_the_intermediary_in_its_own_spelling():
    contracts = table(f"contract,holder,kind\nSSB,Supplier,ssb\nCIL,{INTERMEDIARIES[0]},cil")
    assert set(allocate_rights(registry_case(None, contracts=contracts)).rights["holder"]) == {"Supplier", GI}


@pytest.mark.parametrize("name", [INTERMEDIARIES[0], DEPOSITS[1]])
def test_neither_may_bid_or_fund_an_expansion(name):
    with pytest.raises(InputError, match="an account that the market keeps"):
        clear_auction(auction_case("H", bids=bids_table([bid("A", "B", 1, 1, name)])))
    case = Case(
        branches=two_nodes(100),
        works=table("project,branch,from_node,to_node,x_pu,limit_mw\nP,AB2,A,B,0.1,100"),
        projects=table("project,source,sink,start\nP,A,B,2027-01-01"),
        funders=table(f"project,holder,share\nP,{name},1"),
    )
    with pytest.raises(InputError, match="an account that the market keeps"):
        grant_expansion_rights(case)


def test_a_participant_named_much_like_the_operator_keeps_an_account_of_its_own():
    case = Case(rights=rights_table([right("A", "B", 40, "OPERATOR")]), prices=flat_prices(DAY, DAY, {"A": 0, "B": 10}))
    assert totals(settle_rights(case).statement) == {"OPERATOR": 40 * 10 * 24, "operator": -40 * 10 * 24}
