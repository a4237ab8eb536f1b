"""The report of a run: its answer, who paid and who earned, and how the rights were allocated and sold."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

from markets.mexico.accounts import DEPOSIT, NEVER_A_PARTICIPANT
from markets.mexico.auction.process import AuctionResult
from markets.mexico.legacy.results import AllocationResult
from markets.mexico.report.cash import cash_sections
from markets.mexico.report.value import rent_section, value_section
from markets.mexico.settlement.daily import Settled
from markets.mexico.settlement.result import GROUPS, SettlementResult
from markets.mexico.systems import CURRENCY
from simulator.case.result import Result
from simulator.dispatch.market import DispatchResult
from simulator.network.locations import Locations
from simulator.report.charts import Bars
from simulator.report.grid import auction_limits, dispatch_sections
from simulator.report.model import Report, Section, Table
from simulator.report.money import by_account, largest_first, money, totals_table, unit
from simulator.report.text import NOTHING, Label, Text, span

TITLE = Text("Financial transmission rights in Mexico", "Derechos Financieros de Transmisión (DFT) en México")
PARTICIPANT = Text("Participant", "Participante")
DEPOSIT_NAME = Text("Deposit account", "Cuenta de depósito")
CHARGES = {
    Text("From rights", "Pagos de los DFT"): GROUPS["rights"],
    Text("Auctions", "Subastas"): GROUPS["auctions"],
    Text("Handed back", "Devoluciones"): GROUPS["handed back"],  # not a message
}


def market_report(
    parts: Mapping[str, Result], settled: Settled | None, locations: Locations, dispatched: DispatchResult | None
) -> Report:
    settlement, auction, allocation = (parts.get(name) for name in ("settlement", "auction", "allocation"))
    sections, note = [], NOTHING
    answer = Text(
        "The case has no prices, so no right was settled.",
        "El caso no tiene precios, por lo que no se liquidó DFT alguno.",
    )
    headlines: list[tuple[Label, Label]] = []
    if settled and isinstance(settlement, SettlementResult):
        answer, headlines = _settled(settlement)
        note = span(settled.panel.start, settled.panel.end)
        sections += cash_sections(settlement.statement, pd.date_range(settled.panel.start, settled.panel.end))
        sections += [_accounts(settlement.statement), value_section(settled, locations)]
        sections += [] if settlement.funding is None else [rent_section(settlement.funding)]
        sections += dispatch_sections(dispatched, CURRENCY)
    if isinstance(allocation, AllocationResult):
        sections.append(_allocation(allocation.allocations))
    if isinstance(auction, AuctionResult):
        periods = Text("Seasons and blocks binding", "Temporadas y bloques con restricción")
        limits = auction_limits(auction.constraints, ["auction", "season", "block"], periods, f"{CURRENCY}/MWh")
        sections += [_awards(auction.awards), limits]
        headlines.append((Text("Auction sales, net", "Ventas netas en subasta"), _mxn(auction.awards["amount"].sum())))
    if not settled and sections:
        answer = sections[-2 if auction else 0].sentence
        note = Text("The case has no prices, so nothing was settled.", "El caso no tiene precios: no hay liquidación.")
    return Report(TITLE, answer, sections, headlines, note)


def _mxn(amount: float) -> Text:
    return money(amount, CURRENCY)


def _settled(settlement: SettlementResult) -> tuple[Text, list[tuple[Label, Label]]]:
    lines, funding = settlement.statement, settlement.funding
    paid = lines["amount"][(lines["charge"] == "rights") & ~lines["account"].isin(NEVER_A_PARTICIPANT)].sum()
    headlines: list[tuple[Label, Label]] = [
        (Text("Rights settled", "DFT liquidados"), f"{(settlement.right_values['hours'] > 0).sum():,}"),
        (Text("Paid to holders, net", "Pago neto a los titulares"), _mxn(paid)),
    ]
    if paid >= 0:
        payout = Text("The rights paid their holders {x}", "Los DFT pagaron a sus titulares {x}", x=_mxn(paid))
    else:
        payout = Text("The rights cost their holders {x}", "Los DFT costaron a sus titulares {x}", x=_mxn(-paid))
    if funding is None:
        return Text("{payout}.", "{payout}.", payout=payout), headlines
    rent = _mxn(funding["congestion_rent"].sum())
    answer = Text(
        "{payout}; the congestion rent was {rent}, and covered the payments on {covered:,} of {days:,} days.",
        "{payout}; la renta de congestión fue de {rent} y cubrió los pagos en {covered:,} de {days:,} días.",
        payout=payout,
        rent=rent,
        covered=int((funding["surplus"] >= 0).sum()),
        days=len(funding),
    )
    return answer, [*headlines, (Text("Congestion rent", "Renta de congestión"), rent)]


def _accounts(statement: pd.DataFrame) -> Section:
    title = Text("Who paid and who earned", "Quién pagó y quién cobró")
    of_rights = statement["charge"].isin([charge for charges in CHARGES.values() for charge in charges])
    totals = by_account(statement[of_rights & ~statement["account"].isin(NEVER_A_PARTICIPANT)], CHARGES)
    if totals.empty:
        return Section(title, Text("No money changed hands for rights.", "No hubo pagos ni cobros por DFT."))
    totals = totals.rename(index={DEPOSIT: DEPOSIT_NAME})
    sentence = Text(
        "A positive amount is paid to the participant, and energy is left out.",
        "Un importe positivo se paga al participante; no se incluye la energía.",
    )
    if list(CHARGES)[-1] in totals:
        sentence += Text(
            "What is left of the rent, with the revenue of the auctions, is handed back to those who buy energy.",
            "El remanente de la renta y los ingresos de las subastas se devuelven a quienes compran energía.",
        )
    chart = Bars(totals, unit("Amount", "Importe", CURRENCY), stacked=True)
    return Section(title, sentence, chart, totals_table(totals, PARTICIPANT, CURRENCY), "accounts")


def _allocation(allocations: pd.DataFrame) -> Section:
    periods = len(allocations.drop_duplicates(["year", "season", "block"]))
    means = largest_first(allocations.groupby("contract")[["assignable_mw", "feasible_mw"]].sum() / max(periods, 1))
    sentence = Text(
        "Of {asked:,.1f} MW of assignable legacy rights, {given:,.1f} MW are feasible, as a mean over the periods.",
        "De {asked:,.1f} MW de DFT Legados asignables, {given:,.1f} MW son factibles, en promedio de los periodos.",
        asked=means["assignable_mw"].sum(),
        given=means["feasible_mw"].sum(),
    )
    means.columns = [Text("Assignable", "Asignables"), Text("Feasible", "Factibles")]
    chart = Bars(means, unit("Mean quantity by contract", "Cantidad promedio por contrato", "MW"))
    return Section(Text("Legacy rights", "DFT Legados"), sentence, chart, name="legacy")


def _awards(awards: pd.DataFrame) -> Section:
    energy = awards.assign(bid_mwh=awards["mw"] * awards["hours"], won_mwh=awards["awarded_mw"] * awards["hours"])
    table = energy.groupby("participant")[["bid_mwh", "won_mwh", "amount"]].sum()
    table = table.sort_values("amount", key=abs, ascending=False, kind="stable").rename(index={DEPOSIT: DEPOSIT_NAME})
    table["price"] = table["amount"] / table["won_mwh"].where(table["won_mwh"] != 0)
    sentence = Text(
        "The auctions accepted {accepted:,} of {bids:,} bids, in whole or in part, for a net {amount}.",
        "Las subastas aceptaron {accepted:,} de {bids:,} ofertas, total o parcialmente, por un neto de {amount}.",
        accepted=int((awards["awarded_mw"] > 0).sum()),
        bids=len(awards),
        amount=_mxn(awards["amount"].sum()),
    )
    headings = {
        "participant": PARTICIPANT,
        "bid_mwh": unit("Bid", "Ofertado", "MWh"),
        "won_mwh": unit("Awarded", "Adjudicado", "MWh"),
        "price": unit("Mean price", "Precio promedio", f"{CURRENCY}/MWh"),
        "amount": unit("To pay", "Por pagar", CURRENCY),
    }
    shown = Table(table.reset_index(), headings, {"price": ",.2f"})
    return Section(Text("Auction awards", "Resultados de las subastas"), sentence, table=shown)
