"""A header that states a currency other than the calculation's is refused."""

import pytest

from experiments.studies.schemas import RIGHTS as STUDY_RIGHTS
from markets import mer
from markets.mexico import clear_auction, settle_rights
from simulator import Case
from simulator.base.errors import InputError, PorteoWarning
from tariffs import charge_services
from tariffs.schemas import ENERGY_COSTS
from tests.support import mer_settlement, mexico, wheeling
from tests.support.networks import two_nodes
from tests.support.tables import column_of, problems, read

DAY = "2027-01-04"
PRICES = mexico.flat_prices(DAY, DAY, {"A": 0, "B": 20})
RIGHTS = mexico.rights_table([mexico.right("A", "B", 10, start=DAY, end=DAY)])


def test_mexican_bids_are_in_pesos():
    def clear(header):
        bids = mexico.bids_table([mexico.bid("A", "B", 10, 5)]).rename(columns={"price": header})
        return clear_auction(Case(settings=mexico.YEAR, branches=two_nodes(limit_mw=100), bids=bids))

    assert clear("Precio (MXN/MWh)").awards["awarded_mw"].tolist() == [10]
    with pytest.raises(InputError, match=r'"Precio \(USD/MWh\)" is not in the unit of this column .*MXN'):
        clear("Precio (USD/MWh)")


def test_prices_that_settle_mexican_rights_are_in_pesos():
    def settle(header):
        return settle_rights(Case(rights=RIGHTS, prices=PRICES.rename(columns={"congestion": header})))

    assert settle("Congestión (pesos/MWh)").right_values["amount"].tolist() == [10 * 20 * 24]
    with pytest.raises(InputError, match="is in USD, and this calculation is in MXN"):
        settle("Congestión (US$/MWh)")


def test_prices_that_settle_regional_rights_are_in_dollars():
    rights = [mer_settlement.right("A", "B", 10)]
    case = mer_settlement.settlement_case(mer_settlement.line("A", "B"), rights, {"A": 50, "B": 60}, {"AB": 10})
    prices = case.given_tables["prices"].rename(columns={"price": "precio_mxn"})
    with pytest.raises(InputError, match="is in MXN, and this calculation is in USD"):
        mer.settle_rights(case.replace(prices=prices))


def test_the_costs_of_the_tariff_are_in_its_currency():
    costs = "branch,Costo por MW (USD),region\nAB,100,N"
    assert len(charge_services(wheeling.on_a_line({"currency": "USD"}, element_costs=costs)).charges) == 1
    with pytest.raises(InputError, match="is in USD, and this calculation is in MXN"):
        charge_services(wheeling.on_a_line(element_costs=costs))


def test_a_folder_of_prices_cannot_mix_currencies(tmp_path):
    for currency, hours in (("MXN", PRICES["hour"] <= 12), ("USD", PRICES["hour"] > 12)):
        PRICES[hours].rename(columns={"price": f"price ({currency})"}).to_csv(tmp_path / f"{currency}.csv", index=False)
    with pytest.raises(InputError, match=r"is in USD, and .*MXN.csv is not"):
        Case(prices=tmp_path).prices()


def test_money_is_never_taken_for_megawatts():
    assert "is not in the unit" in problems("right,Cantidad (USD)\nA,9")[0]


@pytest.mark.parametrize("header", ["Monto (₡)", "Monto €", "Monto (¢)", "Monto (USD/h)", "Monto (USD/MW)"])
def test_a_sum_of_dollars_is_not_read_from_another_currency_or_a_price(header):
    assert f'"{header}" is not in the unit of this column' in problems(column_of(header, "5"))[0]


def test_a_currency_sign_must_be_that_of_the_calculation():
    prices = PRICES.rename(columns={"congestion": "congestion (€/MWh)"})
    with pytest.raises(InputError, match="is in EUR, and this calculation is in MXN"):
        settle_rights(Case(rights=RIGHTS, prices=prices))
    assert read(column_of("Precio (€/MWh)", "5"))["price"].tolist() == [5]


def test_the_cost_of_a_right_per_mwh_is_never_taken_for_its_whole_cost():
    row = "derecho,origen,destino,mw,inicio,fin,{}\nR1,A,B,10,2027-01-01,2027-01-02,120"
    assert read(row.format("Costo por MWh"), schema=STUDY_RIGHTS)["price"].tolist() == [120]
    assert read(row.format("Costo ($)"), schema=STUDY_RIGHTS)["cost"].tolist() == [120]
    problem = problems(row.format("Costo ($/MWh)"), schema=STUDY_RIGHTS)[0]
    assert "is not in the unit of this column" in problem
    assert "head them price" in problem


def test_a_price_per_mw_is_read_as_per_mwh_with_a_warning():
    with pytest.warns(PorteoWarning, match="is read as a price per MWh"):
        assert read(column_of("Precio ($/MW)", "5"))["price"].tolist() == [5]
    assert read(column_of("Precio ($/MW-h)", "5"))["price"].tolist() == [5]


@pytest.mark.slow
@pytest.mark.parametrize(("currency", "sign"), [("EUR", "€"), ("€", "€"), ("colones", "₡"), ("JPY", "¥")])
def test_the_tariff_may_name_its_currency_in_its_own_way(currency, sign):
    costs = f"branch,Costo por MW ({sign}),region\nAB,100,N"
    assert len(charge_services(wheeling.on_a_line({"currency": currency}, element_costs=costs)).charges) == 1
    with pytest.raises(InputError, match="this calculation is in MXN"):
        charge_services(wheeling.on_a_line(element_costs=costs))


def test_a_header_in_another_unit_may_repeat_that_unit():
    table = read("month,period,hours,Costo por kWh ($/kWh)\n2027-01,base,744,0.5", schema=ENERGY_COSTS)
    assert table["cost_per_mwh"].tolist() == [500]
