import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from markets.mexico import allocate_rights
from markets.mexico.legacy import fairness
from markets.mexico.legacy.allocation import allocate
from markets.mexico.legacy.inputs import read_inputs
from markets.mexico.legacy.losses import settle_losses
from markets.mexico.legacy.settings import LegacySettings
from simulator import Case, NoSolutionError
from simulator.optimize.program import LinearProgram
from tests.support.legacy import allocated, contracts_of, flows_of, legacy_case, mw_of, random_use, uses
from tests.support.networks import table, triangle, two_nodes

LOSS_PER_MW2 = 0.01 * (0.01**2 + 0.1**2) / 0.1**2 / 100  # (7.38) for r = 0.01 and x = 0.1


def test_legacy_rights_take_three_quarters_of_a_line_and_are_cut_pro_rata():
    assert mw_of(allocated(flows_of(X=100, Y=50), two_nodes(100))) == pytest.approx({"X": 50, "Y": 25})


def test_rights_that_fit_are_granted_whole():
    assert mw_of(allocated(flows_of(X=70), two_nodes(100))) == pytest.approx({"X": 70})


@pytest.mark.parametrize(("settings", "mw"), [({"fr1": 1}, 100), ({"fr1": 2}, 50), ({"fr1": 1, "fr2": 0.9}, 90)])
def test_the_reduction_factors_can_be_set(settings, mw):
    assert mw_of(allocated(flows_of(X=200), two_nodes(100), settings)) == pytest.approx({"X": mw})


def test_counterflow_makes_room():
    averages = uses("X,generation,A,200\nX,load,B,200\nY,generation,B,30\nY,load,A,30")
    assert mw_of(allocated(averages, two_nodes(100))) == pytest.approx({"X": 75 + 30, "Y": 30})


def test_the_most_consumption_wins_and_the_cut_names_its_limit():
    # AC carries 2/3 of X and 1/3 of Y. Y's 120 take 40 of its 60 MW, which leaves X 30, or 22.5 after FR2.
    result = allocated(uses("X,generation,A,90\nX,load,C,90\nY,generation,A2,90\nY,load,B,90"), _with_spur(ac=60))
    assert mw_of(result) == pytest.approx({"X": 22.5, "Y": 90})
    (cut,) = result.cuts.itertuples()
    assert (cut.contract, cut.element, cut.direction) == ("X", "AC", "forward")
    assert (cut.cut_mw, cut.relief_mw) == pytest.approx((67.5, 45))
    assert result.constraints["shadow_price"].tolist() == pytest.approx([1.5])


def _with_spur(**limits):
    return pd.concat([triangle(**limits), two_nodes(np.nan, branch="S", to_node="A2")], ignore_index=True)


def test_among_equal_optima_every_holder_loses_the_same_share():
    branches = table("branch,from_node,to_node,x_pu,limit_mw\nAB,A,B,.1,100\n1,A1,A,.1,\n2,B,B1,.1,")
    averages = uses("X,generation,A,200\nX,load,B,200\nY,generation,A1,100\nY,load,B1,100")
    assert mw_of(allocated(averages, branches)) == pytest.approx({"X": 50, "Y": 25}, abs=1e-6)


def test_interface_limits_follow_the_period_and_the_tightest_month_holds():
    limits = table("interface,limit_mw,block,month\nI,80,5,\nI,60,6,\nI,40,6,2018-08")
    tables = {"interfaces": table("interface,branch,coefficient\nI,AB,1"), "interface_limits": limits}
    result = allocated(flows_of(X=100).assign(block=""), settings={"last_year": 2018}, **tables)
    found = result.allocations.query("block > 3")["feasible_mw"].tolist()
    assert found == pytest.approx([100, 60, 45, 100, 60, 30])


def test_loop_flows_use_capacity_and_are_not_multiplied():
    result = allocated(flows_of(X=100), two_nodes(100), loop_flows=table("node,mw\nA,20\nB,-20"))
    assert mw_of(result) == pytest.approx({"X": (100 - 20) * 3 / 4})


def test_loop_flows_that_overload_the_network_have_no_solution():
    with pytest.raises(NoSolutionError, match=r"in 2017, season 3, block 5, no allocation .* limits of AB"):
        allocated(flows_of(X=100), two_nodes(100), loop_flows=table("node,mw\nA,120\nB,-120"))


def test_rights_must_relieve_the_whole_overload_that_loop_flows_cause():
    # Loop flows put 120 MW on a line of 100. Four thirds of either right would fit, but the final test takes it as is.
    def with_counterflow(mw):
        averages = uses(f"X,generation,B,{mw}\nX,load,A,{mw}")
        return allocated(averages, two_nodes(100), loop_flows=table("node,mw\nA,120\nB,-120"))

    assert mw_of(with_counterflow(20)) == pytest.approx({"X": 20})
    with pytest.raises(NoSolutionError, match="overload AB, and the rights do not relieve them enough"):
        with_counterflow(19.999975)


def test_contingencies_apply_with_emergency_limits_when_given():
    branches = triangle(100, 100, 100, emergency_limit_mw=120)
    assert mw_of(allocated(flows_of(X=300), branches)) == pytest.approx({"X": 150 * 3 / 4})
    result = allocated(flows_of(X=300), branches, contingencies=table("contingency,branch\nK,AC"))
    assert mw_of(result) == pytest.approx({"X": 120 * 3 / 4})
    assert result.cuts[["element", "contingency"]].values.tolist() == [["AB", "K"]]


def test_a_right_must_fit_through_a_planned_outage_in_its_season():
    outages = table("branch,start,end\nAC,2017-08-10,2017-08-12")
    assert mw_of(allocated(flows_of(X=300), triangle(100), outages=outages)) == pytest.approx({"X": 75})


def test_the_manuals_method_grants_the_assignable_mw_less_losses():
    # 400 MW are generated. Half the loss is drawn at A, so the flow f solves f = 400 - k f**2 / 2.
    flow = (np.sqrt(1 + 2 * LOSS_PER_MW2 * 400) - 1) / LOSS_PER_MW2
    result = allocated(flows_of(X=300), two_nodes(0, r_pu=0.01), {"losses": "manual"})
    assert mw_of(result) == pytest.approx({"X": (400 - LOSS_PER_MW2 * flow**2) * 3 / 4}, abs=1e-4)
    assert mw_of(result, "feasible_generation_mw") == pytest.approx({"X": 300})
    assert result.cuts["cause"].tolist() == ["losses"]


def test_scaled_generation_grants_all_that_fits():
    assert mw_of(allocated(flows_of(X=300), two_nodes(0, r_pu=0.01), {"losses": "scaled"})) == pytest.approx({"X": 300})


@pytest.mark.parametrize("losses", ["manual", "scaled"])
def test_on_a_full_line_half_the_loss_comes_out_of_what_arrives(losses):
    result = allocated(flows_of(X=300), two_nodes(100, r_pu=0.01), {"losses": losses})
    assert mw_of(result) == pytest.approx({"X": (100 - LOSS_PER_MW2 * 100**2 / 2) * 3 / 4}, abs=1e-4)


def test_losses_that_swing_are_damped_until_they_settle():
    # Undamped, 10 - 1.5 x swings ever wider about 4.
    settled = settle_losses(lambda losses: 10 - 1.5 * losses, 1, LegacySettings())
    assert settled.damped
    assert settled.withdrawals == pytest.approx([4], abs=1e-5)


def test_losses_that_do_not_settle_are_never_accepted():
    with pytest.raises(NoSolutionError, match="block 5, the losses have not settled at iteration 2"):
        allocated(flows_of(X=300), two_nodes(0, r_pu=0.01), {"losses": "manual", "loss_iterations": 2})


def test_rights_that_fail_the_final_test_are_all_scaled_down_and_it_is_said():
    # A's losses on the spur keep flow off AB in the optimisation, but balanced rights have no losses.
    branches = table("branch,from_node,to_node,x_pu,r_pu,limit_mw\nAB,A,B,.1,0,100\nS,G,A,.1,.05,\nT,B,L,.1,0,")
    averages = uses("X,generation,G,300\nX,generation,B,300\nX,load,L,600")
    result = allocated(averages, branches, {"losses": "manual", "fr1": 1})
    (right,) = result.rights.itertuples()
    weights = result.hubs.query("hub == @right.source").set_index("node")["weight"]
    assert right.mw * weights["G"] == pytest.approx(100)
    assert right.mw < 400 - 1
    assert "failed the test of feasibility in 1 period" in result.warnings[0]


def test_each_island_supplies_its_own_losses():
    branches = table("branch,from_node,to_node,x_pu,r_pu\nAB,A,B,0.1,0.01\nCD,C,D,0.1,0")
    averages = uses("X,generation,A,300\nX,load,B,300\nY,generation,C,50\nY,load,D,50")
    found = mw_of(allocated(averages, branches, {"losses": "manual"}))
    assert found["Y"] == pytest.approx(50)
    assert found["X"] < 290


def test_years_with_the_same_contracts_are_solved_once():
    contracts = contracts_of("X", "Y", end=["2020-12", ""])
    allotments = allocate(read_inputs(legacy_case(flows_of(X=1, Y=2), None, {"last_year": 2035}, contracts=contracts)))
    assert (len(allotments), len(set(allotments.values()))) == (19, 2)


def test_the_tie_break_cuts_loads_of_a_mw_or_less_pro_rata_beside_limits_that_are_not_full():
    program = LinearProgram()
    program.add_columns([-1, -1, -1], 0, [0.5, 1, 0.1])
    program.add_rows(sparse.csr_array([[1.0, 1, 1], [1, 0, 1], [1, 0, 1]]), 0, [0.16, 0.3, 0.48])
    fairest = fairness.fairest_optimum(program, program.solve(), None)
    assert fairest.values == pytest.approx([0.05, 0.1, 0.01], abs=1e-6)  # 0.16 MW is a tenth of what they ask


def test_a_tie_break_that_is_not_the_fairest_fails_its_check(monkeypatch):
    program = LinearProgram()
    program.add_columns([-1, -1], 0, [10, 10])
    program.add_rows(sparse.csr_array([[1.0, 1.0]]), 0, 12)
    solution = program.solve()
    assert fairness.fairest_optimum(program, solution, None).values == pytest.approx([6, 6])
    monkeypatch.setattr(fairness, "MAX_STEPS", 0)
    with pytest.raises(NoSolutionError, match="tie-break fails its check"):
        fairness.fairest_optimum(program, solution, None)


@pytest.mark.slow
@pytest.mark.parametrize("losses", ["none", "manual", "scaled"])
@pytest.mark.parametrize("seed", range(3))
def test_the_allocation_agrees_with_a_literal_transcription_of_the_manual(seed, losses):
    from experiments.benchmarks.peers.legacy import allocate_period

    averages, branches = random_use(np.random.default_rng(seed))
    outages = ("L00", "L02")[:seed]
    contingencies = pd.DataFrame({"contingency": outages, "branch": outages})
    result = allocated(averages, branches, {"losses": losses}, contingencies=contingencies)
    assert mw_of(result) == pytest.approx(allocate_period(branches, averages, losses, outages).to_dict(), abs=0.02)


@pytest.mark.parametrize("name", ["mexico-legacy-lossless", "mexico-legacy-losses"])
def test_the_independent_cases_agree(reference, name):
    key = ["year", "season", "block", "contract"]
    expected = pd.read_csv(reference / "cases" / name / "expected" / "allocations.csv", index_col=key).sort_index()
    found = allocate_rights(Case(reference / "cases" / name)).allocations.set_index(key)[expected.columns]
    pd.testing.assert_frame_equal(found, expected, atol=0.1, rtol=0)
