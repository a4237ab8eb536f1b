"""The transfers of one day, in an order that no name and no row decides (Base 13.1.4)."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from markets.mexico.registry.moves import Move
from simulator.base.errors import Findings, format_names
from simulator.base.language import tr


def in_turn(transfers: Sequence[Move], file: str, findings: Findings) -> list[Move]:
    """One day's transfers of one contract or right, as moves to make one after another.

    A holder receives before it gives, and all its shares are of what it then has: two halves are the whole.
    """
    by_giver: dict[str, list[Move]] = defaultdict(list)
    order: TopologicalSorter[str] = TopologicalSorter()
    for move in transfers:
        by_giver[move.giver].append(move)
        order.add(move.giver, *([""] if move.giver else []))  # a blank giver is whoever held it before
        if move.taker != move.giver:
            order.add(move.taker, move.giver)
    try:
        givers = list(order.static_order())
    except CycleError as error:
        names = format_names(sorted(set(error.args[1])))
        message = tr(
            "{names} transfer the same rights to each other on one day. Give each transfer its own day.", names=names
        )
        findings.add(message, file, transfers[0].line, "date")
        return []

    moves = []
    for giver in givers:
        left = 1.0
        for move in by_giver[giver]:
            if move.share > left + 1e-9:
                message = tr("this day's transfers add up to more than is held. Lower the shares, or change a date.")
                findings.add(message, file, move.line, "share")
                break
            moves.append(replace(move, share=move.share / left))
            left -= move.share * (move.taker != giver)
    return moves
