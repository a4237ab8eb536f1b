"""One hour on a triangle. A offers at 10, and C at 40 beside 150 MW of load. AC holds 60 MW and takes 2/3 of what goes
from A to C, so 90 MW go, the rent is 90 * 30 = 2,700 and AC's shadow price is 45. Rights of 72 MW put 48 on AC."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from experiments import study_adequacy
from experiments.studies.adequacy import accounts, study
from experiments.studies.adequacy.tables import CAUSES
from simulator import Case, InputError, NoSolutionError, run_case
from simulator.testing.samples import node_names, random_market
from tests.support.cli import porteo
from tests.support.invariance import split_line
from tests.support.markets import demand, offers, whole_days
from tests.support.mexico import YEAR, bid, bids_table, right, rights_table
from tests.support.network_files import raw, write
from tests.support.networks import table, triangle, two_nodes

TABLES = {
    "branches": triangle(ac=60),
    "offers": offers(("A", 500, 10), ("C", 500, 40)),
    "demand": demand("2027-01-05", C=150),
    "rights": rights_table([right("A", "C", 72)]),
}


def adequacy(settings=None, more=None, **tables):
    own = {"shares": [], "deratings": [], "outages": []} | (settings or {})
    return study_adequacy(Case(settings={"study": {"adequacy": own}} | (more or {}), **TABLES | tables))


def outcome(result, situation="as planned"):
    return result.outcomes.query("as_held and situation == @situation").iloc[0]


def causes(result, situation="as planned"):
    sums = result.causes.query("as_held and situation == @situation")[list(CAUSES)].sum()
    return sums[sums.abs() > 1e-6].to_dict()


def test_feasible_rights_are_funded_and_the_surplus_is_the_unsold_capacity():
    result = adequacy()
    row = outcome(result)
    assert row[["rent", "payouts", "share_sold", "break_even_share"]].tolist() == approx([2700, 72 * 30, 0.8, 1])
    assert causes(result) == approx({"unsold": 45 * (60 - 48)})
    assert result.summary[0].startswith("The rent funds the rights in every situation")


def test_selling_more_than_the_capacity_leaves_a_shortfall():
    result = adequacy({"shares": [1.25, 0.5, 1, 0.8]})
    assert result.outcomes["share_sold"].tolist() == approx([0.5, 0.8, 1, 1.25])
    assert result.outcomes["surplus"].tolist() == approx([45 * 30, 45 * 12, 0, -45 * 15], abs=1e-6)
    assert result.outcomes["adequate"].tolist() == [True, True, True, False]


def test_a_derating_costs_the_shadow_price_of_each_mw_lost():
    result = adequacy({"deratings": [0.25]})
    assert outcome(result, "limits down 25%")[["rent", "surplus", "days_short"]].tolist() == approx([45 * 45, -135, 1])
    assert causes(result, "limits down 25%") == approx({"unsold": 45 * 12, "derating": -45 * 15})


@pytest.mark.parametrize("typed", ["AB", "ab"])
def test_an_outage_is_charged_to_the_limit_onto_which_it_pushes_the_rights(typed):
    result = adequacy({"outages": [typed]})
    assert outcome(result, "without AB")["surplus"] == approx(30 * (60 - 72))
    assert causes(result, "without AB") == approx({"unsold": 30 * (60 - 48), "outage": 30 * (48 - 72)})
    assert "in 1 of 2 situations, by up to 360 MXN (without AB), and the largest deficit there is on AC" in repr(result)


def test_by_default_the_branches_that_the_rights_load_most_are_lost():
    result = adequacy({"outages": None}, branches=triangle(ab=100, ac=60))
    assert result.outcomes["situation"].tolist() == ["as planned", "without AC", "without AB"]


def test_phase_shifters_and_loop_flows_use_capacity_and_pay_no_rent():
    shifted = triangle(ac=60, shift_degrees=[0, 0, math.degrees(-0.03)])  # 0.03 * 1,000 / 3 = 10 MW round the loop
    result = adequacy(branches=shifted, loop_flows=table("node,mw\nA,9\nC,-9"))
    assert outcome(result)["rent"] == approx(30 * (60 - 10 - 6) * 3 / 2)
    assert causes(result) == approx({"unsold": 45 * 12, "phase_shifters": -45 * 10, "loop_flows": -45 * 6})


def test_a_limit_after_a_contingency_is_named_with_it():
    branches = triangle(ac=60, emergency_limit_mw=[np.nan, np.nan, 70])
    result = adequacy(branches=branches, contingencies=table("contingency,branch\nstorm,AB"))
    assert outcome(result)["share_sold"] == approx(72 / 70)
    (row,) = result.causes.itertuples()
    assert (row.element, row.contingency, row.direction, row.surplus) == ("AC", "storm", "forward", approx(30 * -2))


def test_an_interface_may_bind_in_reverse():
    interface = {
        "interfaces": table("interface,branch,coefficient\nOUT,AC,-1\nOUT,BC,-1"),
        "interface_limits": table("interface,limit_mw,reverse_limit_mw\nOUT,500,80"),
    }
    result = adequacy({"deratings": [0.5]}, branches=triangle(), **interface)
    assert set(result.causes["kind"] + " " + result.causes["direction"]) == {"interface reverse"}
    assert causes(result, "limits down 50%") == approx({"unsold": 30 * 8, "derating": -30 * 40})


def test_firm_rights_are_also_owed_the_losses_unless_they_supply_them():
    """100 MW at the middle of the line lose 1 MW: A sells 100.5 at 10, and B buys 99.5 at 40."""
    tables = {
        "branches": two_nodes(r_pu=0.01),
        "offers": offers(("A", 500, 10), ("B", 500, 40)),
        "demand": demand("2027-01-05", B=150),
    }
    mer = {"study.market": "mer", "dispatch.losses": True}
    bare = adequacy(None, mer, **tables, rights=rights_table([right("A", "B", 100)]))
    assert outcome(bare)[["rent", "payouts"]].tolist() == approx([40 * 99.5 - 10 * 100.5, 100 * 30])
    assert causes(bare) == approx({"losses": -25})
    supplying = adequacy(None, mer, **tables, rights=rights_table([right("A", "B", 100, loss_mw=1, loss_node="B")]))
    assert outcome(supplying)["surplus"] == approx(-25 + 40)


def test_each_right_counts_in_its_own_days_and_blocks():
    rights = [right("A", "C", 72, end="2027-01-05"), right("A", "C", 120, start="2027-01-06", block=2)]
    rights.append(right("A", "C", 999, kind="arr"))
    result = adequacy(demand=whole_days("2027-01-05", 2, C=150), rights=rights_table(rights))
    assert result.days["payouts"].tolist() == approx([24 * 72 * 30, 4 * 120 * 30])
    assert outcome(result)["share_sold"] == approx(80 / 60)


def test_without_rights_the_bids_are_auctioned_first():
    result = adequacy(None, YEAR, rights=None, bids=bids_table([bid("A", "C", 500, 20)]))
    assert outcome(result)[["share_sold", "payouts"]].tolist() == approx([0.75, 0.75 * 2700])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_parts_add_up_on_meshed_networks_in_every_situation(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    nodes, day = node_names(market["branches"]), str(market["demand"]["date"].iloc[0])
    rights = rights_table([right(*rng.choice(nodes, 2, replace=False), 30, start=day, end=day) for _ in range(4)])
    scenarios = {"count": 2, "branch_outages": 200, "unit_outages": 100}
    settings = {"study": {"market": ("mexico", "mer")[seed % 2], "scenarios": scenarios}, "dispatch.losses": seed > 1}
    result = study_adequacy(Case(settings=settings, **market, rights=rights))
    parts = result.causes.groupby(["situation", "share_sold"])[list(CAUSES)].sum().sum(axis=1)
    whole = result.outcomes.set_index(["situation", "share_sold"])["surplus"]
    assert parts.abs().max() > 1
    assert parts.reindex(whole.index, fill_value=0).tolist() == approx(whole.tolist(), rel=1e-6, abs=0.01)
    assert result.scenarios["situation"].tolist() == ["scenario 1", "scenario 2"]


def test_parts_that_do_not_add_up_are_never_published(monkeypatch):
    monkeypatch.setattr(accounts, "_payouts", lambda *_: np.array([2170.0]))
    with pytest.raises(NoSolutionError, match=r"as planned: .* differ from the sum of their parts by 10\.00"):
        adequacy()


def test_a_network_that_never_binds_owes_and_collects_nothing():
    result = adequacy({"shares": [1]}, branches=triangle())
    assert outcome(result)[["rent", "payouts", "adequate"]].tolist() == [0, 0, True]
    assert result.causes.empty
    assert "cannot be scaled" in result.warnings[0]
    assert len(result.report().sections) == 3


def test_what_cannot_be_tested_is_refused():
    with pytest.raises(InputError, match=r'"ACC" is not a branch or a contingency. Did you mean "AC"'):
        adequacy({"outages": ["ACC"]})
    with pytest.raises(InputError, match="splits the grid"):
        adequacy({"outages": ["both"]}, contingencies=table("contingency,branch\nboth,AB\nboth,AC"))
    with pytest.raises(InputError, match="no right is in force"):
        adequacy(rights=rights_table([right("A", "C", 72, start="2027-06-01")]))
    with pytest.raises(InputError, match="no rights to fund"):
        adequacy(rights=None)


def test_the_command_keeps_its_dispatches_beside_its_results_and_reuses_only_those_that_still_hold(
    tmp_path, monkeypatch
):
    for name, rows in TABLES.items():
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    solved, dispatch = [], study.dispatch
    monkeypatch.setattr(study, "dispatch", lambda market: solved.append(market) or dispatch(market))
    monkeypatch.setattr("simulator.report.page.render", lambda *_, **__: {})

    def run(*flags):
        solved.clear()
        done = porteo("study", "adequacy", tmp_path, "--out", tmp_path / "out", "--jobs", 1, "--lose", "AB", *flags)
        assert done.exit_code == 0, done.stderr
        return len(solved), pd.read_csv(tmp_path / "out/outcomes.csv").query("as_held")["rent"].tolist()

    assert run("--deratings", "0.25") == (3, approx([2700, 2025, 1800]))
    assert run("--deratings", "0.25,0.5") == (1, approx([2700, 2025, 1350, 1800]))
    offers(("A", 500, 20), ("C", 500, 40)).to_csv(tmp_path / "offers.csv", index=False)
    assert run("--deratings", "0.25") == (3, approx([1800, 1350, 1200]))


def test_the_loss_of_both_sections_of_a_line_is_the_loss_of_the_line():
    branches = split_line({"branches": TABLES["branches"]}, "AB")["branches"].assign(emergency_limit_mw=1000)
    result = adequacy({"outages": ["L"]}, branches=branches, contingencies=table("contingency,branch\nL,AB\nL,AB bis"))
    assert outcome(result, "without L")["surplus"] == approx(30 * (60 - 72))


@pytest.mark.filterwarnings("ignore:.*HVDC lines")
def test_the_rent_includes_that_of_an_hvdc_schedule(tmp_path):
    text = raw(branch="1,2,'1',0,0.1,0,60\n2,3,'1',0,0.1", vsc_dc_line="'V',1,0\n1,1,1,150\n2,2,1,20")
    result = adequacy(
        network=write(tmp_path, "grid.raw", text),
        branches=None,
        offers=offers(("1", 500, 10), ("2", 500, 40)),
        demand=demand("2027-01-05", **{"2": 150}),
        rights=rights_table([right("1", "2", 72)]),
    )
    assert outcome(result)["rent"] == approx(150 * 40 - 80 * 10 - 70 * 40)
    assert causes(result) == approx({"unsold": 30 * (60 - 72), "loop_flows": 30 * 20})
    result.write(tmp_path / "out")


def test_in_the_mer_national_trade_takes_capacity_and_pays_no_rent():
    # G1 sells 60 MW to its own country over the line that the region needs too. Prices are 10 before it and 40 after.
    tables = {
        "branches": table("branch,from_node,to_node,x_pu,limit_mw\nG12,G1,G2,0.1,100\nTIE,G2,S,0.1,"),
        "nodes": table("node,area\nG1,GT\nG2,GT\nS,SV"),
        "offers": offers(("G1", 500, 10), ("S", 500, 40)),
        "demand": demand("2027-01-05", G2=60, S=150),
        "rights": rights_table([right("G1", "S", 70)]),
    }
    result = adequacy(None, {"study.market": "mer"}, **tables)
    assert outcome(result)[["rent", "payouts"]].tolist() == approx([40 * 30, 70 * 30])
    assert causes(result) == approx({"unsold": 30 * 30, "national": -60 * 30})
    assert outcome(adequacy({"national": False}, {"study.market": "mer"}, **tables))["rent"] == approx(100 * 30)


def test_rights_earn_the_marginal_losses_of_national_flows_which_no_trade_pays():
    # With N national and R regional MW on a line, the CVT is r R^2 p. Rights of R MW earn 2 r (N + R) R p.
    tables = {
        "branches": table("branch,from_node,to_node,x_pu,r_pu\nG12,G1,G2,0.1,0.001\nTIE,G2,S,0.1,0"),
        "nodes": table("node,area\nG1,GT\nG2,GT\nS,SV"),
        "offers": offers(("G1", 500, 10), ("S", 500, 40)),
        "demand": demand("2027-01-05", G2=200, S=50),
        "rights": rights_table([right("G1", "S", 50)]),
    }
    result, r = adequacy(None, {"study.market": "mer", "dispatch.losses": True}, **tables), 0.001 / 100
    assert causes(result) == approx({"national": -2 * r * 200 * 50 * 10, "losses": -r * 50**2 * 10}, rel=0.02)
    assert result.components["surplus"].tolist() == approx([0, outcome(result)["surplus"]], abs=1e-6)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 10**6), st.booleans())
@pytest.mark.filterwarnings("ignore::simulator.base.errors.PorteoWarning")
def test_the_parts_add_up_to_the_net_cvt_that_the_mer_settles(seed, losses):
    rng = np.random.default_rng(seed)
    market = random_market(rng, hours=24)
    nodes, day = node_names(market["branches"]), str(market["demand"]["date"].iloc[0])
    held = [right(*rng.choice(nodes, 2, replace=False), 30, start=day, end=day, loss_mw=1) for _ in range(3)]
    market |= {
        "nodes": pd.DataFrame({"node": nodes, "area": np.where(np.arange(len(nodes)) < 2, "GT", "SV")}),
        "offers": pd.concat([market["offers"], offers(*((node, 80, 200) for node in nodes), unit=nodes)]),
        "contingencies": None,
    }
    case = Case(settings={"mer": {}, "dispatch.losses": losses}, **market, mer_rights=rights_table(held))
    result = study_adequacy(case.replace(settings={"study.adequacy": {"shares": [], "deratings": [], "outages": []}}))
    statement = run_case(case).tables()["mer/statement"]
    net_cvt = approx(-statement.query("account == 'regional_market' and charge == 'cvt_net'")["amount"].sum(), abs=0.1)
    assert result.causes[list(CAUSES)].to_numpy().sum() == net_cvt
    assert result.components["surplus"].sum() == net_cvt
