"""After any calls, edits and copies, a call on a used case gives what it gives on a new one."""

import random
import warnings

import pandas as pd
import pytest

from experiments import study_hedge
from markets import mer, mexico
from simulator import Case, InputError, check_feasibility
from tests.support.mexico import YEAR, bid, bids_table, flat_prices, right, rights_table

CALLS = (mexico.settle_rights, mexico.clear_auction, mer.clear_auction, check_feasibility, study_hedge)
NAMES = ("Energía Sur", "ENERGIA SUR", "Norte")
STARTS = ("2027-01-01", "2027-01-02")
NODES = ("Mérida", "MERIDA")
SETTINGS = (
    {"period.end": "2027-01-02"},
    {"period.end": None},
    {"study.market": "mer"},
    {"study.market": "mexico"},
    {"network.reference": "A"},
    {"input.strict": True},
    {"input.strict": False},
)


def draw_table(name, rng):
    node, party, size = rng.choice(NODES), rng.choice(NAMES), rng.randint(1, 9)
    path = {"source": "A", "sink": node, "mw": 10.0 * size}
    if name == "prices":
        prices = flat_prices("2027-01-01", "2027-01-02", {"A": 0, node: size})
        return prices.rename(columns={"price": rng.choice(["price", "price", "price_usd", "price_mxn"])})
    return {
        "branches": pd.DataFrame(
            [{"branch": "L", "from_node": "A", "to_node": node, "x_pu": 0.1, "limit_mw": 50.0 * size}]
        ),
        "rights": rights_table([right("A", node, float(size), party, kind=rng.choice(["", "", "mystery"]))]),
        "mexico_bids": bids_table([bid("A", node, 100.0 * size, size, party)]),
        "mer_bids": pd.DataFrame([{"bid": "M", "agent": party, "amount_usd": 100.0 * size} | path]),
        "positions": pd.DataFrame([{"position": "P"} | path]),
    }[name]


def outcome(call, case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = call(case)
        except InputError as error:
            return {"error": str(error)}
    found = {name: table.to_csv() for name, table in result.tables().items()}
    raised = [str(each.message) for each in caught]
    return found | {"said": [*result.summary, *result.all_warnings(), *raised], "record": result.provenance}


@pytest.mark.parametrize("seed", range(4))
def test_a_used_case_gives_what_a_new_one_gives(tmp_path, seed):
    rng, in_files, in_memory = (
        random.Random(seed),
        ["prices", "rights", "positions"],
        ["branches", "mexico_bids", "mer_bids"],
    )
    if seed % 2:
        in_files, in_memory = ["branches", "rights"], ["prices", "positions", "mexico_bids", "mer_bids"]
    for name in in_files:
        draw_table(name, rng).to_csv(tmp_path / f"{name}.csv", index=False)
    tables, settings = {name: draw_table(name, rng) for name in in_memory}, YEAR | {"mer.auction.start": "2027-01"}
    cases, results = [(Case(tmp_path, settings=settings, **tables), settings, tables)], 0
    for _ in range(24):
        case, settings, tables = rng.choice(cases)
        match rng.choice(["call", "call", "call", "file", "toml", "frame", "replace"]):
            case "call":
                call, copies = rng.choice(CALLS), {name: table.copy() for name, table in tables.items()}
                found = outcome(call, case)
                assert found == outcome(call, Case(tmp_path, settings=settings, **copies))
                results += "error" not in found
            case "file":
                draw_table(name := rng.choice(in_files), rng).to_csv(tmp_path / f"{name}.csv", index=False)
            case "toml":
                (tmp_path / "case.toml").write_text(f"format = 1\n[period]\nstart = {rng.choice(STARTS)}")
            case "frame":
                table = rng.choice(list(tables.values()))
                table[[name for name in table if name in ("mw", "limit_mw", "congestion", "losses")]] *= 2
            case "replace":
                name, changed = rng.choice([*in_files, *in_memory]), rng.choice(SETTINGS)
                new = {name: draw_table(name, rng)}
                cases.append((case.replace(settings=changed, **new), settings | changed, tables | new))
    assert results >= 3
