"""One command's files are the next one's, unedited."""

import pandas as pd
import pytest
from pytest import approx
from typer.testing import CliRunner

from simulator.cli.main import build_app
from tests.support.mer_auctions import bid, losses, sale
from tests.support.mer_settlement import flows, hourly, hours_of
from tests.support.networks import two_nodes


@pytest.mark.slow
def test_a_yearly_auction_a_monthly_one_and_settlement_follow_each_other_on_files(tmp_path):
    def porteo(command, out, *more, **tables):
        for name, frame in {"branches": two_nodes(100, r_pu=0.02, owner="Owner"), **tables}.items():
            frame.to_csv(tmp_path / f"{name}.csv", index=False)
            more += (f"--{name}", tmp_path / f"{name}.csv")
        arguments = ["mer", command, *more, "--set", "mer.rules=annex", "--out", tmp_path / out]
        done = CliRunner().invoke(build_app(), list(map(str, arguments)))
        assert done.exit_code == 0, done.output
        return "--rights", tmp_path / out / "rights.csv", "--ivdt", tmp_path / out / "ivdt.csv"

    # A full line takes 99 MW and loses 2. Hugo is marginal at 10 a MW and month, less 100 for each MW of losses.
    yearly = pd.DataFrame([bid("A", "B", 200, 120, bid="Y", agent="Hugo", **losses(10, 24_000))])
    left = porteo("auction", "year", "--start", "2026-01", "--months", 12, bids=yearly)
    # In February Ana takes a third of Hugo's MW and of his losses. What she pays is what he gets.
    monthly = [bid("A", "B", 33, 50, bid="M", **losses(10, 330)), sale("2026-01-yearly-Y", "A", "B", 66, 20, bid="S")]
    left = porteo("auction", "month", "--start", "2026-02", *left, bids=pd.DataFrame(monthly))
    hours = hours_of("2026-02-01", "2026-02-28")
    prices = hourly(hours, "node", "price", {"A": 30, "B": 40})
    porteo("settle", "settled", *left, prices=prices, flows=flows(hours, {"AB": 100}))

    values, income = (pd.read_csv(tmp_path / "settled" / f"{name}.csv") for name in ("right_values", "branch_income"))
    rent_usd = 672 * (99 * 10 - 2 * 30)
    assert values.set_index("holder")["amount"].to_dict() == approx({"Ana": rent_usd / 3, "Hugo": rent_usd * 2 / 3})
    assert income[["cvt_net_usd", "ivdt_usd"]].iloc[0].tolist() == approx([672 * 1000 - rent_usd, 990 - 200])
