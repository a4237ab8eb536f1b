"""The report of a run of the regional market."""

from __future__ import annotations

import pandas as pd

from markets.mer.accounts import NO_OWNER, SYSTEM_ACCOUNTS, UNALLOCATED
from markets.mer.auction.result import AuctionResult
from markets.mer.outcome import MarketResult
from markets.mer.predispatch.curtailment import CurtailmentResult
from markets.mer.settlement.rent import congestion_rents
from markets.mer.summary import HOLDERS_COLUMNS
from simulator.dispatch.market import DispatchResult
from simulator.network.locations import Locations
from simulator.prices.panel import PricePanel
from simulator.report.charts import Bars, Histogram, Lines
from simulator.report.grid import auction_limits, dispatch_sections
from simulator.report.model import Report, Section, Table
from simulator.report.money import by_account, largest_first, money, totals_table, unit
from simulator.report.text import Label, Text, span

USD = "USD"
TITLE = Text("Firm rights in Central America's MER", "Derechos firmes en el Mercado Eléctrico Regional (MER)")
RENT = Text("Congestion rent", "Renta de congestión")
CHARGES = {RENT: HOLDERS_COLUMNS["rent"], Text("Auctions", "Subastas"): HOLDERS_COLUMNS["auctions"]}
OWNER_NAMES = {NO_OWNER: Text("No owner", "Sin propietario"), UNALLOCATED: Text("Unallocated", "Sin asignar")}


def market_report(
    result: MarketResult, panel: PricePanel | None, locations: Locations, dispatched: DispatchResult | None
) -> Report:
    auctions, curtailment = result.parts.get("auctions"), result.parts.get("curtailment")
    sections = [_agents(result.statement)]
    headlines: list[tuple[Label, Label]] = []
    answer = Text(
        "The auctions collected an IVDT of {ivdt}; the case has no prices, so no rent was settled.",
        "Las subastas recaudaron un IVDT de {ivdt}; el caso no tiene precios, por lo que no se liquidó renta.",
        ivdt=money(result.ivdt["amount_usd"].sum(), USD),
    )
    note = Text(
        "CVT is the variable transmission charge, and IVDT the income from the sale of rights.",
        "CVT es el cargo variable de transmisión, e IVDT, el ingreso por venta de derechos de transmisión.",
    )
    if panel is not None and (balances := result.monthly_balances) is not None:
        answer, headlines = _settled(balances.drop(columns="month").sum())
        note = span(panel.start, panel.end) + note
        sections = [*_cash(result, panel, locations), *sections, _rent(balances), _owners(result.statement)]
        sections += dispatch_sections(dispatched, USD)
    if isinstance(auctions, AuctionResult):
        months, price = Text("Clearings binding", "Asignaciones con restricción"), Text("USD/MW-month", "USD/MW-mes")
        sections.append(auction_limits(auctions.constraints, ["auction", "month"], months, price))
    if isinstance(curtailment, CurtailmentResult):
        sections.append(_curtailment(curtailment.contract_energy))
        answer = answer if panel is not None or auctions else sections[-1].sentence
    return Report(TITLE, answer, sections, headlines, note)


def daily_cash(result: MarketResult, panel: PricePanel, locations: Locations) -> pd.DataFrame:
    """Of trades that match all the rights, `without` and `with` them. A month with no IVDT has no `with`."""
    rents = congestion_rents(result.rights, panel, locations)
    ivdt = result.ivdt.groupby("month")["amount_usd"].sum().reindex(rents.days.strftime("%Y-%m")).to_numpy()
    hedged = rents.losses_usd.sum(axis=1) - ivdt / rents.days.days_in_month.to_numpy()
    cash = pd.DataFrame({"without": -rents.rent_usd.sum(axis=1), "with": hedged}, rents.days)
    return cash.where(pd.Series(rents.hours.any(axis=1), rents.days), axis=0)


def _settled(total: pd.Series) -> tuple[Text, list[tuple[Label, Label]]]:
    rent, cvt, ivdt = (money(total[name], USD) for name in ("rent_usd", "cvt_mer_usd", "ivdt_collected_usd"))
    owners = money(total["cvt_net_usd"] + total["ivdt_shared_usd"], USD)
    answer = Text(
        "Holders earned a congestion rent of {rent} against a CVT of {cvt}, and the income of the transmission "
        "owners was {owners}.",
        "Los titulares obtuvieron una renta de congestión de {rent} frente a un CVT de {cvt}, y el ingreso de los "
        "agentes transmisores fue de {owners}.",
        rent=rent,
        cvt=cvt,
        owners=owners,
    )
    return answer, [
        (Text("Rent paid to holders", "Renta pagada a los titulares"), rent),
        (Text("CVT collected", "CVT recaudado"), cvt),
        (Text("IVDT collected", "IVDT recaudado"), ivdt),
        (Text("Owners' income", "Ingreso de los transmisores"), owners),
    ]


def _cash(result: MarketResult, panel: PricePanel, locations: Locations) -> list[Section]:
    if result.rights.empty or (cash := daily_cash(result, panel, locations))["without"].isna().all():
        return []
    names = {"without": Text("Without rights", "Sin derechos"), "with": Text("With rights", "Con derechos")}
    what = unit("Daily cash of the matching trades", "Flujo diario de las transacciones equivalentes", USD)
    sentence = Text(
        "Take trades of the same paths and MW as the rights. Without rights they pay the difference in nodal prices. "
        "With them they pay for their losses and for the rights, at each month's IVDT spread over its days.",
        "Considere transacciones con los mismos nodos y MW que los derechos. Sin derechos pagan la diferencia de "
        "precios nodales. Con ellos pagan sus pérdidas y los derechos, al IVDT de cada mes repartido entre sus días.",
    )
    title = Text("Cash with and without the rights", "Flujo de efectivo con y sin derechos")
    chart = Lines(cash.dropna(axis=1, how="all").rename(columns=names), what)
    sections = [Section(title, sentence, chart, name="cash")]
    if len(known := cash.dropna()) < 2:
        return sections
    sentence = Text(
        "A day's cash has a mean of {mean} and a standard deviation of {std} without the rights, and {mean_with} "
        "and {std_with} with them.",
        "El flujo de un día tiene un promedio de {mean} y una desviación estándar de {std} sin derechos, y de "
        "{mean_with} y {std_with} con ellos.",
        mean=money(known["without"].mean(), USD),
        std=money(round(known["without"].std(), 2), USD),
        mean_with=money(known["with"].mean(), USD),
        std_with=money(round(known["with"].std(), 2), USD),
    )
    title = Text("How daily cash is distributed", "Distribución del flujo de efectivo diario")
    spread = Histogram(known.rename(columns=names), what, Text("Days", "Días"))
    return [*sections, Section(title, sentence, spread, name="distribution")]


def _agents(statement: pd.DataFrame) -> Section:
    title = Text("Who paid and who earned", "Quién pagó y quién cobró")
    trades = statement["charge"].isin([*HOLDERS_COLUMNS["rent"], *HOLDERS_COLUMNS["auctions"], "guarantee_executed"])
    agents = statement["account"].isin({*statement["account"][trades]} - {*SYSTEM_ACCOUNTS})
    totals = by_account(statement[agents & ~statement["charge"].isin(["cvt_net", "ivdt"])], CHARGES)
    if totals.empty:
        return Section(title, Text("No agent paid or earned anything.", "Ningún agente pagó ni cobró."))
    sentence = Text(
        "Agents who come out ahead: {ahead:,} of {all:,}. A positive amount is paid to the agent. Rent is net of the "
        "holder's losses, and interest and executed guarantees count as other.",
        "Agentes con saldo a favor: {ahead:,} de {all:,}. Un importe positivo se abona al agente. La renta es neta de "
        "las pérdidas del titular; los intereses y las garantías ejecutadas figuran como otros.",
        ahead=int((totals.sum(axis=1) > 0.005).sum()),
        all=len(totals),
    )
    chart = Bars(totals, unit("Amount", "Monto", USD), stacked=True)
    return Section(title, sentence, chart, totals_table(totals, Text("Agent", "Agente"), USD), "accounts")


def _rent(balances: pd.DataFrame) -> Section:
    names = {
        "cvt_mer_usd": Text("CVT collected", "CVT recaudado"),
        "rent_usd": Text("Rent paid to holders", "Renta pagada a los titulares"),
    }
    sentence = Text(
        "The rent paid to holders exceeds the CVT in {short:,} of {months:,} months. Owners get what is left of the "
        "CVT, or make up what is lacking.",
        "La renta pagada a los titulares supera el CVT en {short:,} de {months:,} meses. Los transmisores reciben el "
        "remanente del CVT o cubren el faltante.",
        short=int((balances["rent_usd"] > balances["cvt_mer_usd"] + 0.005).sum()),
        months=len(balances),
    )
    chart = Bars(balances.set_index("month")[list(names)].rename(columns=names), unit("Each month", "Por mes", USD))
    return Section(Text("CVT against payouts", "CVT frente a la renta pagada"), sentence, chart, name="rent")


def _owners(statement: pd.DataFrame) -> Section:
    title = Text("Income by owner", "Ingreso por agente transmisor")
    owners = ~statement["account"].isin({*SYSTEM_ACCOUNTS} - {*OWNER_NAMES})
    groups = {Text("IVDT", "IVDT"): ["ivdt"], Text("Net CVT", "CVT neto"): ["cvt_net"]}
    totals = by_account(statement[owners & statement["charge"].isin(["ivdt", "cvt_net"])], groups)
    if totals.empty:
        return Section(title, Text("The owners had no income.", "Los transmisores no tuvieron ingresos."))
    totals = totals.rename(index=OWNER_NAMES)
    income = totals.sum(axis=1)
    sentence = Text(
        "{who} has the largest income, {amount}, before any interest.",
        "{who} tiene el mayor ingreso, {amount}, sin contar intereses.",
        who=income.index[income.argmax()],
        amount=money(income.max(), USD),
    )
    chart = Bars(totals, unit("Income", "Ingreso", USD), stacked=True)
    return Section(title, sentence, chart, totals_table(totals, Text("Owner", "Transmisor"), USD), "owners")


def _curtailment(energy: pd.DataFrame) -> Section:
    headings = {
        "contract": Text("Contract", "Contrato"),
        "required_mwh": unit("Required", "Requerida", "MWh"),
        "beyond_right_mwh": unit("Beyond its right", "Sin derecho firme", "MWh"),
        "curtailed_mwh": unit("Curtailed", "Reducida", "MWh"),
        "allowed_mwh": unit("Allowed", "Permitida", "MWh"),
    }
    sentence = Text(
        "Of {required:,.0f} MWh that firm contracts required, {cut:,.0f} were curtailed for the network's limits.",
        "De {required:,.0f} MWh requeridos por los contratos firmes, {cut:,.0f} se redujeron por límites de la red.",
        required=energy["required_mwh"].sum(),
        cut=energy["curtailed_mwh"].sum(),
    )
    table = Table(energy.loc[largest_first(energy[["curtailed_mwh"]]).index], headings, dict.fromkeys(headings, ",.1f"))
    return Section(Text("Curtailment of firm contracts", "Reducción de contratos firmes"), sentence, table=table)
