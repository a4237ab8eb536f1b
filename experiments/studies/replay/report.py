"""The answer of a replay, for the terminal and for the report."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from experiments.studies.replay.moves import SAME
from experiments.studies.rules.auction import Auction
from experiments.studies.wording import printed
from simulator.base.language import tr
from simulator.base.summary import aligned
from simulator.report.charts import Bars, Lines
from simulator.report.model import Report, Section, Table
from simulator.report.money import money, unit
from simulator.report.text import NOTHING, Label, Text

PERIOD = Text("Period", "Periodo")


@dataclass(frozen=True, eq=False)
class Replay:
    auction: Auction
    awards: pd.DataFrame | None
    constraints: pd.DataFrame | None
    participants: pd.DataFrame | None
    trace: pd.DataFrame | None


def summary(replay: Replay) -> tuple[str, ...]:
    lines, auction = [], replay.auction
    if replay.participants is not None:
        rows = [
            [
                row.participant,
                f"{row.awarded_mwh_before:z,.0f}",
                f"{row.awarded_mwh_after:z,.0f}",
                f"{row.payment_change:+z,.2f}",
            ]
            for row in _movers(replay.participants).itertuples()
        ]
        lines.append(printed(_moved(replay.awards, replay.participants, auction)))
        header = [
            tr("bidder"),
            tr("MWh before"),
            tr("MWh after"),
            tr("pays more {currency}", currency=auction.currency),
        ]
        lines += aligned(header, rows) if rows else []
    if replay.trace is not None:
        rows = [
            [f"{row.offer:z,.2f}", f"{row.awarded_mw:,.2f}", _price(row.price, row.status), f"{row.payment:z,.2f}"]
            for row in replay.trace.itertuples()
        ]
        header = [
            tr("offer {unit}", unit=auction.offer_unit),
            "MW",
            tr("price {unit}", unit=auction.price_unit),
            tr("pays {currency}", currency=auction.currency),
        ]
        lines += [printed(_traced(replay.trace, auction)), *aligned(header, rows, text_columns=0)]
    return tuple(lines)


def replay_report(replay: Replay) -> Report:
    auction, sections, answer = replay.auction, [], NOTHING
    if replay.trace is not None:
        answer, sections = _traced(replay.trace, auction), _trace_sections(replay.trace, auction)
    if replay.participants is not None:
        answer = _moved(replay.awards, replay.participants, auction)
        moved = [_bidders(replay.participants, auction), _bids(replay.awards, auction), _limits(replay.constraints)]
        sections = [*moved, *sections]
    note = Text(
        "Every other bid stays as it was. Payments are positive when the bidder pays.",
        "Las demás ofertas quedan como estaban. Los pagos son positivos cuando paga el participante.",
    )
    return Report(Text("The auction, cleared again", "La subasta, resuelta de nuevo"), answer, sections, note=note)


def _price(price: float, status: str) -> str:
    if pd.notna(price):
        return f"{price:z,.2f}"
    return "" if status == "admitted" else status.replace("rejected", tr("rejected"), 1)


def _largest(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return table.sort_values(list(columns), ascending=False, kind="stable", key=lambda values: values.abs().round(6))


def _movers(participants: pd.DataFrame) -> pd.DataFrame:
    moved = (participants[["awarded_mwh_change", "payment_change"]].abs() > SAME).any(axis=1)
    return _largest(participants[moved], "payment_change")


def _moved(awards: pd.DataFrame, participants: pd.DataFrame, auction: Auction) -> Text:
    def bids(column: str) -> int:
        return len(awards[awards[column].abs() > SAME].drop_duplicates(["auction", "bid"]))

    if not bids("awarded_mw_change") + bids("price_change") + bids("payment_change"):
        return Text("The changes move no award and no price.", "Los cambios no mueven asignaciones ni precios.")
    return Text(
        "The changes move the award of {mw} and the price of {price}, and the auction's net income goes from "
        "{before} to {after}.",
        "Los cambios mueven la asignación de {mw} y el precio de {price}, y el ingreso neto de la subasta pasa de "
        "{before} a {after}.",
        mw=_count(bids("awarded_mw_change")),
        price=_count(bids("price_change")),
        before=money(participants["payment_before"].sum(), auction.currency),
        after=money(participants["payment_after"].sum(), auction.currency),
    )


def _count(bids: int) -> Text:
    return Text("1 bid", "1 oferta") if bids == 1 else Text("{n:,} bids", "{n:,} ofertas", n=bids)


def _traced(trace: pd.DataFrame, auction: Auction) -> Text:
    own, most = trace[trace["as_bid"]].iloc[0], trace["awarded_mw"].max()
    enough = trace["offer"][trace["awarded_mw"] > most - SAME]
    if most - trace["awarded_mw"].min() <= SAME:
        rest = Text("and the same at every offer tried", "y lo mismo con todas las ofertas probadas")
    else:
        rest = Text(
            "and of the offers tried it wins the most, {most} MW, from {low:,.2f} to {high:,.2f}",
            "y de las ofertas probadas obtiene el máximo, {most} MW, de {low:,.2f} a {high:,.2f}",
            most=round(most, 2),
            low=enough.min(),
            high=enough.max(),
        )
    return Text(
        "Bid {bid}, from {source} to {sink}, is awarded {won} of {mw} MW at its offer of {offer:,.2f} {unit}, {rest}.",
        "La oferta {bid}, de {source} a {sink}, obtiene {won} de {mw} MW al ofrecer {offer:,.2f} {unit}, {rest}.",
        **own[["bid", "source", "sink", "mw", "offer"]],
        won=round(own["awarded_mw"], 2),
        unit=auction.offer_unit,
        rest=rest,
    )


def _bidders(participants: pd.DataFrame, auction: Auction) -> Section:
    movers = _movers(participants)
    sentence = Text(
        "Bidders whose awards or payments move: {moved:,} of {all:,}.",
        "Participantes cuyas asignaciones o pagos cambian: {moved:,} de {all:,}.",
        moved=len(movers),
        all=len(participants),
    )
    change = unit("Change in payment", "Cambio en el pago", auction.currency)
    headings = {
        "participant": Text("Bidder", "Participante"),
        "awarded_mwh_before": unit("Before", "Antes", "MWh"),
        "awarded_mwh_after": unit("After", "Después", "MWh"),
        "payment_change": change,
    }
    table = Table(movers, headings, dict.fromkeys(list(headings)[1:], ",.0f"))
    chart = Bars(movers.set_index("participant")[["payment_change"]], change)
    return Section(Text("Who pays more or less", "Quién paga más o menos"), sentence, chart, table, "bidders")


def _bids(awards: pd.DataFrame, auction: Auction) -> Section:
    headings = {
        "bid": Text("Bid", "Oferta"),
        "period": PERIOD,
        "source": Text("Source", "Origen"),
        "sink": Text("Sink", "Destino"),
        "awarded_mw_before": unit("Before", "Antes", "MW"),
        "awarded_mw_after": unit("After", "Después", "MW"),
        "price_before": unit("Before", "Antes", auction.price_unit),
        "price_after": unit("After", "Después", auction.price_unit),
    }
    table = Table(
        _largest(awards, "awarded_mw_change", "payment_change"), headings, dict.fromkeys(list(headings)[4:], ",.2f")
    )
    sentence = Text(
        "Awards that move, counting each period: {n:,}. The largest changes in MW come first.",
        "Asignaciones que cambian, contando cada periodo: {n:,}. Primero van los mayores cambios en MW.",
        n=len(awards),
    )
    return Section(Text("Awards and prices", "Asignaciones y precios"), sentence, table=table)


def _limits(constraints: pd.DataFrame) -> Section:
    headings = {
        "element": Text("Branch or interface", "Línea o enlace"),
        "contingency": Text("Contingency", "Contingencia"),
        "period": PERIOD,
        "shadow_price_before": Text("Shadow price before", "Precio sombra antes"),
        "shadow_price_after": Text("Shadow price after", "Precio sombra después"),
    }
    sentence = Text(
        "Limits that start to bind: {new:,}. Limits that stop: {old:,}. Each period counts apart.",
        "Restricciones que se activan: {new:,}. Restricciones que se liberan: {old:,}. Cada periodo cuenta aparte.",
        new=int(constraints["limit_mw_before"].isna().sum()),
        old=int(constraints["limit_mw_after"].isna().sum()),
    )
    table = Table(_largest(constraints, "shadow_price_change"), headings, dict.fromkeys(list(headings)[3:], ",.2f"))
    return Section(Text("Binding limits", "Restricciones activas"), sentence, table=table)


def _trace_sections(trace: pd.DataFrame, auction: Auction) -> list[Section]:
    by_offer, offer = trace.set_index("offer"), unit("Offer", "Oferta", auction.offer_unit)
    marks: dict[Label, object] = {Text("As bid", "Oferta presentada"): trace["offer"][trace["as_bid"]].iloc[0]}
    awarded, price = (
        unit("Awarded", "Asignado", "MW"),
        unit("Price of the path", "Precio de la ruta", auction.price_unit),
    )
    sampled = Text(
        "The auction was cleared at each of {n} offers. Between two of them, the award moves in steps.",
        "La subasta se resolvió con cada una de {n} ofertas. Entre dos de ellas, la asignación cambia a saltos.",
        n=len(trace),
    )
    pays = Text(
        "The bidder pays the path's price, which its own offer can move.",
        "El participante paga el precio de la ruta, que su propia oferta puede mover.",
    )
    headings = {
        "offer": offer,
        "awarded_mw": awarded,
        "price": price,
        "payment": unit("Payment", "Pago", auction.currency),
    }
    return [
        Section(
            Text("The award against the offer", "La asignación frente a la oferta"),
            _traced(trace, auction) + sampled,
            Lines(by_offer[["awarded_mw"]].set_axis([awarded], axis=1), awarded, offer, marks=marks),
            name="trace_award",
        ),
        Section(
            Text("The price against the offer", "El precio frente a la oferta"),
            pays,
            Lines(by_offer[["price"]].set_axis([price], axis=1), price, offer, marks=marks),
            Table(trace, headings, dict.fromkeys(headings, ",.2f")),
            "trace_price",
        ),
    ]
