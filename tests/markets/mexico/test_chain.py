"""`allocate`, `auction` and `settle` on each other's files, unedited, worked by hand."""

import pandas as pd
import pytest
from pytest import approx

from tests.support.cli import porteo
from tests.support.mexico import flat_prices

CASE = {
    "case.toml": """format = 1
[mexico.legacy]
first_year = 2027
last_year = 2028
losses = "none"
workbooks = false
[mexico.auction]
start = 2027-01-01
term = "year"
""",
    "branches.csv": "branch,from_node,to_node,x_pu,limit_mw\n1,007,1E3,0.1,100\n2,1E3,Mérida,0.1,\n",
    "contracts.csv": "contract,holder,kind\n01,0042,ssb\n",
    "averages.csv": """contract,side,unit,node,season,block,mw
01,generation,dam,007,1,2,90
01,load,city,1E3,1,2,20
01,load,town,Mérida,1,2,40
""",
    "bids.csv": "bid,participant,source,sink,mw,price,season,block\n1,0099,007,Mérida,50,4,1,2\n",
}


@pytest.mark.slow
@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet"])
def test_each_command_reads_what_the_one_before_wrote(tmp_path, form):
    (case := tmp_path / "case").mkdir()
    for name, text in CASE.items():
        (case / name).write_text(text, encoding="utf-8")
    prices = flat_prices("2027-03-30", "2027-03-31", {"007": 0, "1E3": 3, "Mérida": 6})
    prices.to_csv(tmp_path / "prices.csv", index=False)

    def files(folder, *names):
        return [word for name in names for word in (f"--{name}", tmp_path / folder / f"{name}.{form}")]

    for command, *arguments in (
        ("allocate", case, "--format", form),
        ("auction", case, "--format", form, *files("allocate", "rights", "hubs")),
        ("settle", "--prices", tmp_path / "prices.csv", *files("auction", "rights", "hubs", "payments")),
    ):
        done = porteo("mexico", command, *arguments, "--out", tmp_path / command)
        assert done.exit_code == 0, done.stderr
        assert "ignored" not in done.stderr

    # The legacy right is 60 MW to a hub priced at (20 x 3 + 40 x 6) / 60 = 5. That leaves 3/4 of 40 MW to sell.
    values = pd.read_csv(tmp_path / "settle/right_values.csv", dtype={"holder": str}).set_index("right")
    assert values[["holder", "hours", "amount"]].T.to_dict("list") == {
        "01-2027-S1-B2": ["0042", 8, approx(60 * 5 * 8)],
        "01-2028-S1-B2": ["0042", 0, 0],
        "2027-01-01_2027-12-31:1": ["0099", 8, approx(30 * 6 * 8)],
    }
    lines = pd.read_csv(tmp_path / "settle/statement.csv", dtype={"account": str})
    assert lines.query("account == '0099'")["amount"].sum() == approx(30 * 6 * 8 - 30 * 4 * 360)
