import tempfile
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from simulator import Case
from tests.support.cenace import folder_of, monthly

DAYS = {"2017-04-01": 24, "2017-04-02": 23, "2017-04-04": 24}
KEYS = [(date, hour, node) for date, hours in DAYS.items() for hour in range(1, hours + 1) for node in "ABC"]
PRICES = st.dictionaries(st.sampled_from(KEYS), st.integers(-10_000, 10_000), min_size=1, max_size=40)


@given(PRICES, st.data())
def test_however_prices_are_spread_and_repeated_over_downloads_each_comes_back_once(prices, data):
    lines = [f"{date},{hour},{node},{value + 7},5,2,{value}" for (date, hour, node), value in prices.items()]
    lines = data.draw(st.permutations(lines + data.draw(st.lists(st.sampled_from(lines)))))
    files = data.draw(st.integers(1, min(4, len(lines))))
    with tempfile.TemporaryDirectory() as folder:
        folder_of(Path(folder), {f"{number}.csv": monthly(lines[number::files]) for number in range(files)})
        table = Case(prices=folder).prices().to_table()
    found = [((f"{row.date:%Y-%m-%d}", row.hour, row.node), row.congestion) for row in table.itertuples()]
    assert found == sorted(prices.items())
