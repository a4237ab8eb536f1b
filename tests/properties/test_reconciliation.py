"""Errors planted in a statement come back as exactly those lines and causes. Amounts are worked in plain loops."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from markets import mer, mexico
from simulator import Case
from simulator.testing.strategies import seeds

NODES = list("ABCD")
HALF_YEAR = ("2027-01-01", "2027-06-30")
OF_A_LINE = ["missing", "duplicate", "sign", "vat", "shifted_hour", "right_omitted", "wrong_mw", "unexplained"]
PLANTED = {mexico: [*OF_A_LINE, "whole_price", "wrong_block"], mer: [*OF_A_LINE, "congestion_only"]}


class Market:
    """Random prices and rights, and an operator who makes mistakes."""

    def __init__(self, module, rng):
        self.module, self.rng = module, rng
        self.days = pd.date_range("2027-03-24", "2027-04-08") if module is mexico else pd.date_range(*HALF_YEAR)
        shape = (24 * len(self.days), len(NODES))
        congestion = (rng.normal(0, 300, shape) + np.array([0, 900, 2000, 3500])).round(2)
        self.prices = {"congestion": congestion, "price": (congestion + rng.uniform(500, 900, shape)).round(2)}
        self.rights = [
            {"right": f"R{number}", "holder": "HK"[number % 2], "source": source, "sink": sink}
            | {"mw": round(rng.uniform(1, 60), 1), "start": "2027-01-01", "end": "2027-12-31"}
            | ({"block": (None, 2, 6)[number % 3]} if module is mexico else {})
            for number, (source, sink) in enumerate(["AB", "DA", "CA", "BD", "CD", "BC"])
        ]
        ends = self.days if module is mexico else self.days[self.days.is_month_end]
        self.periods = {end: np.flatnonzero(self._covers(end).repeat(24)) for end in ends}

    def _covers(self, end):
        return self.days == end if self.module is mexico else self.days.month == end.month

    def value(self, right, end, component=None, shift=0):
        prices = self.prices[component or ("congestion" if self.module is mexico else "price")]
        hours = np.array([hour for hour in self.periods[end] if right.get("block") in (None, hour % 24 // 4 + 1)])
        source, sink = (prices[hours + shift, NODES.index(right[name])] for name in ("source", "sink"))
        return right["mw"] * (sink - source).sum()

    def stated(self, cause, rights, end):
        """The amounts that the operator writes for one line."""
        right, *others = (rights[each] for each in self.rng.permutation(len(rights)))
        rest = sum(self.value(each, end) for each in others)
        true, shift = rest + self.value(right, end), -1 if end == self.days[-1] else 1
        amounts = {
            None: lambda: [true],
            "missing": list,
            "duplicate": lambda: [true, true],
            "sign": lambda: [-true],
            "vat": lambda: [round(true, 2) * 1.16],
            "whole_price": lambda: [sum(self.value(each, end, "price") for each in rights)],
            "congestion_only": lambda: [sum(self.value(each, end, "congestion") for each in rights)],
            "shifted_hour": lambda: [sum(self.value(each, end, shift=shift) for each in rights)],
            "right_omitted": lambda: [rest],
            "wrong_block": lambda: [rest + self.value(right | {"block": 4}, end)],
            "wrong_mw": lambda: [rest + self.value(right | {"mw": right["mw"] + 1.7}, end)],
            "unexplained": lambda: [true + self.rng.uniform(5, 500)],
        }
        return [round(each, 2) for each in amounts[cause]()]

    def reconcile(self, by_right, causes):
        """What comes back, and what was planted: the cause by date, account and right."""
        groups = {}
        for right in self.rights:
            groups.setdefault((right["holder"], right["right"] if by_right else ""), []).append(right)
        keys = [(end, *group) for end in self.periods for group in groups]
        planted = {keys[place]: cause for place, cause in zip(self.rng.permutation(len(keys)), causes, strict=False)}
        rows = [(*key, each) for key in keys for each in self.stated(planted.get(key), groups[key[1:]], key[0])]
        statement = pd.DataFrame(rows, columns=["date", "account", "right", "amount"]).sample(frac=1, random_state=0)
        hours = pd.MultiIndex.from_product([self.days, range(1, 25), NODES], names=["date", "hour", "node"])
        prices = pd.DataFrame({name: each.ravel() for name, each in self.prices.items()}, hours).reset_index()
        tables = {"rights": pd.DataFrame(self.rights), "prices": prices, "statement": statement}
        found = self.module.reconcile_statement(Case(settings={"statement.vat_rate": 0.16}, **tables)).differences
        return found.set_index(["date", "account", "right"])["cause"].to_dict(), planted


@pytest.mark.parametrize("by_right", [False, True])
@pytest.mark.parametrize("module", [mexico, mer])
@settings(max_examples=3)
@given(seed=seeds)
def test_planted_errors_come_back_with_their_causes_and_a_clean_statement_has_none(module, by_right, seed):
    market = Market(module, np.random.default_rng(seed))
    found, planted = market.reconcile(by_right, PLANTED[module])
    assert len(planted) == len(PLANTED[module])
    assert found == planted
    assert market.reconcile(by_right, []) == ({}, {})
