import pandas as pd
import pytest
from typer.testing import CliRunner

from simulator.cli.main import build_app
from tests.support.mer_auctions import bid, right
from tests.support.networks import two_nodes


@pytest.mark.parametrize(("held_mw", "code", "text"), [(30, 0, "70.0 MW bought"), (130, 3, "from R1 (130.000 MW)")])
def test_the_command_writes_the_awards_or_exits_3_naming_the_right_at_fault(tmp_path, held_mw, code, text):
    two_nodes(100).to_csv(tmp_path / "branches.csv", index=False)
    pd.DataFrame([bid("A", "B", 90, 1, bid="B1")]).to_csv(tmp_path / "bids.csv", index=False)
    pd.DataFrame([right("R1", "A", "B", held_mw)]).to_csv(tmp_path / "rights.csv", index=False)
    arguments = ["mer", "auction", str(tmp_path), "--start", "2026-03", "--out", str(tmp_path / "out")]
    done = CliRunner().invoke(build_app(), arguments)
    assert (done.exit_code, text in " ".join(done.output.split())) == (code, True)
    assert (tmp_path / "out" / "awards.csv").exists() == (code == 0)
