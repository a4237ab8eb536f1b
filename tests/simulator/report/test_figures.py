import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib import style
from matplotlib.text import Text as Drawn
from pytest import approx
from scipy import sparse

from simulator.report.axes import STYLE
from simulator.report.charts import Bands, Bars, HeatMap, Histogram, Lines, NetworkMap
from simulator.report.figures import draw, png
from simulator.report.network_map import by_connections, on_the_map
from simulator.report.text import Text
from tests.support.reports import ODD_NAMES

RENT = Text("Rent (MXN)", "Renta (MXN)")


def figure_of(chart, language="en", **options):
    with style.context(["default", STYLE]):
        figure = draw(chart, language, **options)
        figure.draw_without_rendering()
    return figure


def words(figure):
    return [each.get_text().strip() for each in figure.findobj(Drawn) if each.get_visible()]


def chain(count):
    links = sparse.eye_array(count, k=1, format="csr")
    return links + links.T


def network_of(names, loading=0.9):
    branches = pd.DataFrame({"from_node": names[:-1], "to_node": names[1:], "loading": loading})
    return NetworkMap(pd.DataFrame(index=names), branches, RENT)


def test_an_axis_has_its_unit_its_scale_and_spanish_months():
    data = pd.DataFrame({"A": [1e6, 2e6, 5e6]}, ["2026-12", "2027-01", "2027-04"])
    shown = words(figure_of(Lines(data, RENT), "es", illustrative=True))
    assert {"Renta (MXN, millones)", "5", "dic\n2026", "ene\n2027", "abr", "Datos ilustrativos"} <= {*shown}


@pytest.mark.parametrize(
    "chart",
    [
        lambda data: Lines(data.reset_index(drop=True), ODD_NAMES[-1]),
        lambda data: Bars(data, "$x$", stacked=True),
        lambda data: Histogram(data, RENT, "_n", {"$": 1.0}),
        lambda data: HeatMap(data, RENT),
        lambda data: network_of(ODD_NAMES),
    ],
)
def test_odd_names_are_drawn_as_text_with_no_warning_and_within_the_figure(chart):
    figure = figure_of(chart(pd.DataFrame(np.arange(81.0).reshape(9, 9), ODD_NAMES, ODD_NAMES[::-1])))
    assert {"$x$", "_a", "{who}"} <= {*words(figure)}
    with style.context(["default", STYLE]):
        whole = figure.get_tightbbox()
    assert min(whole.x0, whole.y0) > -0.01
    assert whole.x1 < figure.get_figwidth() + 0.01


@pytest.mark.parametrize("chart", [Lines, Bands, Bars, HeatMap, lambda data, unit: Histogram(data, unit, "Days")])
def test_one_day_of_zeros_can_be_drawn(chart):
    data = pd.DataFrame(0.0, pd.to_datetime(["2027-03-05"]), ["P5", "P50", "P95"])
    assert "Rent (MXN)" in words(figure_of(chart(data, RENT)))


def test_of_hundreds_of_holders_the_largest_are_drawn_and_the_figure_says_so():
    data = pd.DataFrame({"rent": [-1000.0, *range(299)]}, [f"H{number}" for number in range(300)])
    figure = figure_of(Bars(data, RENT))
    assert [bar.get_width() for bar in figure.axes[0].patches] == [-1000, *range(285, 299)]
    assert "15 of 300 shown" in words(figure)


def test_gains_stack_up_from_zero_and_losses_down():
    data = pd.DataFrame([[3.0, -2.0, 4.0, -1.0]], ["H"], list("abcd"))
    bars = figure_of(Bars(data, RENT, stacked=True)).axes[0].patches
    assert [(bar.get_x(), bar.get_width()) for bar in bars] == [(0, 3), (0, -2), (3, 4), (-2, -1)]


def test_a_histogram_counts_every_value_and_no_gap():
    data = pd.DataFrame({"A": [0, 0, 9, np.nan], "B": [4.5, 9, 9, 9]})
    one, other = (each.get_data().values for each in figure_of(Histogram(data, RENT, "Days")).axes[0].patches)
    assert (one.tolist(), other.tolist()) == ([2, 0, 0, 0, 0, 0, 0, 0, 1], [0, 0, 0, 0, 1, 0, 0, 0, 3])


def test_a_node_without_coordinates_goes_between_its_neighbours():
    nodes = pd.DataFrame({"longitude": [0, np.nan, 4], "latitude": [-1, np.nan, 1]})
    assert on_the_map(nodes, chain(3))[1] == approx([2, 0])
    assert on_the_map(nodes.assign(longitude=np.nan), chain(3)) is None


def test_a_long_chain_without_coordinates_is_laid_out_in_its_order():
    steps = np.diff(by_connections(chain(500))[:, 0])
    assert (steps > 0).all() or (steps < 0).all()


def test_of_thousands_of_buses_only_the_ends_of_the_most_loaded_branches_are_named():
    loading = np.where(np.arange(2999) == 1500, 1.0, np.nan)
    shown = words(figure_of(network_of([f"N{number}" for number in range(3000)], loading)))
    assert {"N1500", "no limit", "Schematic: not to scale"} <= {*shown}
    assert sum(each.startswith("N") for each in shown) <= 10


def test_the_users_matplotlib_settings_neither_change_a_figure_nor_are_changed():
    chart = Bars(pd.DataFrame({"rent": [1.0]}, ["H"]), RENT)
    plain = png(chart, "en")
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert png(chart, "en") == plain
        assert matplotlib.rcParams["font.size"] == 30
