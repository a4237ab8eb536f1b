"""Score the forecast and the optimal hedge out of sample on real prices. Exits 1 if a target is missed."""

from __future__ import annotations

import argparse
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from experiments import study_forecast, study_hedge
from experiments.benchmarks import forecast
from experiments.benchmarks.harness import require_agreement
from experiments.studies.forecast.bootstrap import bootstrap
from experiments.studies.forecast.calibrated import CHOSEN, Constants, calibrated
from experiments.studies.forecast.draws import Draws
from experiments.studies.forecast.parts import PERCENTILES, ROUNDING, bands
from experiments.studies.hedge.tables import CENT
from experiments.studies.settings import ForecastSettings
from simulator import Case
from simulator.base.arrays import Floats

REFERENCE_HISTORIES = (
    "cenace/sin-zones-2016-07-to-2017-06",
    "histories/nyiso-15-zones-2017-2018.parquet@America/New_York",
    "histories/nyiso-nyc-2009-2022.parquet@America/New_York",
    "histories/cenace-bcs-nodes-2016-2017.parquet@America/Mazatlan",
)
TARGETS = {1: (0.85, 0.95, 0.85), 3: (0.80, 0.95, 0.95)}  # by months ahead: least and most coverage, and most loss
HORIZONS = (1, 3, 12)
FIRST_ORIGIN_MONTHS, MAX_PATHS, PORTFOLIOS, PORTFOLIO_RIGHTS = 5, 40, 40, 20
HEDGED_SINK, MIN_NO_WORSE = "VDM NORTE", 0.6
SETTINGS = ForecastSettings()

Method = Callable[[pd.DatetimeIndex, pd.DatetimeIndex], Draws]


@dataclass(frozen=True, eq=False)
class Sample:
    """Seeded paths of one history, among its nodes that have every price."""

    name: str
    case: Case
    paths: pd.DataFrame  # source, sink
    hours: pd.Series  # by day
    values: Floats  # days by paths: the mean congestion value
    portfolios: Floats  # paths by portfolios: MW, negative for the opposite right

    def periods(self, months: int) -> Iterator[pd.DatetimeIndex]:
        days = self.hours.index
        first = (days[0].to_period("M") + FIRST_ORIGIN_MONTHS).start_time
        for origin in pd.date_range(first, days[-1], freq="MS"):
            period = pd.date_range(origin, origin + pd.DateOffset(months=months), inclusive="left")
            if period.isin(days).all():
                yield period

    def forecast(self, method: Method, period: pd.DatetimeIndex) -> tuple[Floats, Floats]:
        """Scenarios by paths from the earlier days alone, and what came. Both are per MWh."""
        days = self.hours.index
        share, known = (self.hours[period] / self.hours[period].sum()).to_numpy(), days < period[0]
        return method(days[known], period).cash(share, self.values[known])[0], share @ self.values[days.isin(period)]

    def score(self, method: Method, months: int) -> pd.Series:
        """Coverage of paths and of portfolios, and the mean pinball loss. NaN if the history is too short."""
        rows, levels = [], np.array(list(PERCENTILES.values()))[:, None] / 100
        for period in self.periods(months):
            scenarios, actual = self.forecast(method, period)
            miss = actual - np.array(list(bands(scenarios).values()))
            together = _coverage(scenarios @ self.portfolios, actual @ self.portfolios)
            rows.append((_coverage(scenarios, actual), together, np.maximum(levels * miss, (levels - 1) * miss).mean()))
        return pd.DataFrame(rows, columns=["coverage", "portfolios", "loss"], dtype=float).mean()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmarks.scores", description=__doc__)
    histories = "a file or folder of prices; by default the four under PORTEO_REFERENCE_DATA"
    parser.add_argument("histories", nargs="*", metavar="PRICES[@TIMEZONE]", help=histories)
    parser.add_argument("--choices", action="store_true", help="test the method's constants, and nothing else")
    arguments, reference = parser.parse_args(), os.environ.get("PORTEO_REFERENCE_DATA")
    if not arguments.histories and not reference:
        parser.error("name some prices, or set PORTEO_REFERENCE_DATA")
    named = arguments.histories or [f"{reference}/data/{each}" for each in REFERENCE_HISTORIES]
    samples = [read_sample(*each.split("@", 1)) for each in named]
    if arguments.choices:
        print_choices(samples)
        return 0
    met = [*(print_scores(samples, months) for months in HORIZONS), *map(print_checks, samples), print_hedge(samples)]
    with tempfile.TemporaryDirectory() as folder:
        for comparison in forecast.run(Path(folder), 1.0):
            print(comparison.describe())
            met.append(comparison.met)
    return 0 if all(met) else 1


def read_sample(prices: str, timezone: str | None = None) -> Sample:
    case = Case(prices=prices, settings={"calendar.timezone": timezone} if timezone else {})
    panel, rng = case.prices(("congestion",)), np.random.default_rng(0)
    hourly = pd.DataFrame(panel.component("congestion"), panel.hours["date"], panel.nodes)
    by_day = hourly.dropna(how="all").dropna(axis=1).groupby("date")
    daily = by_day.mean()
    pairs = np.array(list(combinations(range(daily.shape[1]), 2)))
    kind = np.unique(daily.to_numpy().round(6) + 0.0, axis=1, return_inverse=True)[1].ravel()
    if not len(pairs) or not len(pairs := pairs[kind[pairs[:, 0]] != kind[pairs[:, 1]]]):
        raise SystemExit(f"{prices} has no congested path between nodes that have every price")
    source, sink = rng.permutation(pairs)[:MAX_PATHS].T
    portfolios = np.zeros((len(source), PORTFOLIOS))
    for column in portfolios.T:
        mw = rng.uniform(1, 50, PORTFOLIO_RIGHTS) * rng.choice([-1, 1], PORTFOLIO_RIGHTS)
        np.add.at(column, rng.integers(len(source), size=PORTFOLIO_RIGHTS), mw)
    paths = pd.DataFrame({"source": daily.columns[source], "sink": daily.columns[sink]})
    values = daily.to_numpy()[:, sink] - daily.to_numpy()[:, source]
    return Sample(Path(prices).stem, case, paths, by_day.size(), values, portfolios)


def print_scores(samples: list[Sample], months: int) -> bool:
    ours, theirs = (_scores(samples, method, months) for method in (_calibrated(CHOSEN), _bootstrap))
    table = ours.assign(loss=ours["loss"] / theirs["loss"], bootstrap_coverage=theirs["coverage"]).dropna()
    table.loc["all"] = overall = _overall(table)
    print(f"Months ahead: {months}\n{table.round(2).to_string()}")
    if months not in TARGETS:
        return True
    least, most, loss = TARGETS[months]
    met = least <= overall["coverage"] <= most and overall["loss"] <= loss
    return _verdict(f"  coverage of {least:.0%} to {most:.0%}, and a loss of at most {loss}", met)


def print_checks(sample: Sample) -> bool:
    """`study forecast` must give the bands that were scored, not look ahead, and let opposite rights cancel."""
    period = list(sample.periods(1))[-1]
    rights = sample.paths.assign(right=sample.paths.index, mw=1.0, start=period[0], end=period[-1], price=0.0)
    prices = sample.case.prices(("price", "congestion")).to_table()
    prices = prices[prices["node"].isin(sample.paths.stack())]
    case = sample.case.replace(prices=prices, rights=rights, settings={"study.forecast.start": period[0].date()})
    result = study_forecast(case)
    scored = sample.paths.assign(**bands(sample.forecast(_calibrated(CHOSEN), period)[0]))
    both = scored.merge(result.break_even, on=["source", "sink"])
    require_agreement("a band", max((both[f"{p}_x"] - both[f"{p}_y"]).abs().max() for p in PERCENTILES), 1e-6)

    changed = prices.assign(congestion=prices["congestion"].where(prices["date"] < period[0], prices["price"] ** 2))
    moved = (study_forecast(case.replace(prices=changed)).cash_flows["amount"] - result.cash_flows["amount"]).abs()
    opposite = rights.assign(right=rights["right"] + len(rights), source=rights["sink"], sink=rights["source"])
    left = study_forecast(case.replace(rights=pd.concat([rights, opposite]))).cash_flows["amount"].abs()
    figures = f"later prices move a scenario by {moved.max():.2g}, and opposite rights leave {left.max():.2g}"
    return _verdict(f"{sample.name}: {figures}", max(moved.max(), left.max()) < 1e-6)


def print_hedge(samples: list[Sample]) -> bool:
    """1 MW from every other node to VDM NORTE, in the first history that has it."""
    found = ((sample.case, sample.case.prices(("price",)).nodes) for sample in samples)
    case, nodes = next(((case, nodes) for case, nodes in found if HEDGED_SINK in nodes), (None, None))
    if case is None or nodes is None:
        print(f"The optimal hedge is not scored: no history has {HEDGED_SINK}.")
        return True
    sources = nodes.drop(HEDGED_SINK)
    positions = pd.DataFrame({"position": sources, "source": sources, "sink": HEDGED_SINK, "mw": 1.0})
    origins = study_hedge(case.replace(positions=positions)).origins
    assert origins is not None
    gain = origins["cvar_optimal"] - origins["cvar_matched_at_cost"]
    counts = {"safer": gain > CENT, "same": gain.abs() <= CENT, "less_safe": gain < -CENT}
    table = pd.DataFrame(counts).groupby(origins["start"]).sum().assign(mean_gain=gain.groupby(origins["start"]).mean())
    print(f"CVaR of optimal beside matched_at_cost, by origin\n{table.round().to_string()}")
    no_worse = len(sources) - table["less_safe"].iloc[0]
    return _verdict(f"  no worse on {no_worse} of {len(sources)} paths", no_worse >= MIN_NO_WORSE * len(sources))


def print_choices(samples: list[Sample]) -> None:
    """Halve and double each constant. Then choose among those on all histories but one, and score on that one."""
    variants = {"as chosen": CHOSEN} | {
        f"{name} = {value * factor:g}": replace(CHOSEN, **{name: value * factor})
        for name, value in asdict(CHOSEN).items()
        for factor in (0.5, 2)
    }
    for months in TARGETS:
        theirs = _scores(samples, _bootstrap, months)["loss"]
        tables = {name: _scores(samples, _calibrated(each), months) for name, each in variants.items()}
        tables = {name: table.assign(loss=table["loss"] / theirs) for name, table in tables.items()}
        overall = pd.DataFrame({name: _overall(table) for name, table in tables.items()}).T
        print(f"Months ahead: {months}\n{overall.round(2).to_string()}")
        for sample in samples if len(samples) > 1 else ():
            _print_left_out(sample.name, tables)


def _print_left_out(history: str, tables: Mapping[str, pd.DataFrame]) -> None:
    """By the median loss, since the mean follows a history that is almost never congested."""
    best = min(tables, key=lambda name: tables[name]["loss"].drop(history).median())
    print(f"Without {history}, the least loss is with {best}. On that history:")
    for name in (best, "as chosen"):
        print("  {}: coverage {coverage:.2f}, loss {loss:.2f}".format(name, **tables[name].loc[history]))


def _calibrated(constants: Constants) -> Method:
    return lambda known, period: calibrated(known, period, SETTINGS.draws, 0, constants)


def _bootstrap(known: pd.DatetimeIndex, period: pd.DatetimeIndex) -> Draws:
    return bootstrap(known, period, SETTINGS, [0, 0], or_all_days=True)


def _scores(samples: list[Sample], method: Method, months: int) -> pd.DataFrame:
    return pd.DataFrame({sample.name: sample.score(method, months) for sample in samples}).T


def _overall(table: pd.DataFrame) -> pd.Series:
    """The mean over histories, which for the loss is geometric."""
    overall = table.mean()
    overall["loss"] = np.exp(np.log(table["loss"]).mean())
    return overall


def _coverage(scenarios: Floats, actual: Floats) -> float:
    band = bands(scenarios)
    return float(((band["p5"] - ROUNDING <= actual) & (actual <= band["p95"] + ROUNDING)).mean())


def _verdict(what: str, met: bool) -> bool:
    print(f"{what}: {'met' if met else 'MISSED'}", flush=True)
    return bool(met)


if __name__ == "__main__":
    raise SystemExit(main())
