"""Small cases of the 1998 tariff, with round numbers that can be worked by hand."""

import math

import pandas as pd

from simulator.case import Case
from tests.support.networks import table, triangle, two_nodes

RATES = {
    "min_demand_factor": 0.5,
    "network_cost_per_month": 1_000_000,
    "generation_cost_per_mw_month": 50_000,
    "minimum_charge_per_mwh": 10,
    "administration_per_load_point": 1_000,
}
ENERGY_COSTS = "month,period,hours,cost_per_mwh\n2026-04,base,600,500\n2026-04,punta,120,1000"  # 420,000 a MW


def case_of(defaults, settings, tables):
    tables = {name: table(each) if isinstance(each, str) else each for name, each in (defaults | tables).items()}
    given = {name: value for name, value in (RATES | settings).items() if value is not None}
    return Case(settings={"tariff": given}, **tables)


def on_a_line(settings=None, **tables):
    """A supplies 100 MW at B over r = 0.01, x = 0.1. S wheels 20 MW the same way, at a load factor of a half."""
    defaults = {
        "branches": two_nodes(limit_mw=500, r_pu=0.01),
        "nodes": "node,kv,reference,load_mw,generation_mw\nA,230,yes,0,100\nB,230,no,100,0",
        "services": "service,role,node,mw\nS,injection,A,20\nS,load,B,20",
        "billing": "service,month,energy_mwh\nS,2026-04,7200",
        "element_costs": "branch,cost_per_mw,region\nAB,100,N",
        "loss_costs": "kv,region,cost_per_mw_month\n230,N,20000",
        "energy_costs": ENERGY_COSTS,
    }
    return case_of(defaults, settings or {}, tables)


def on_a_triangle(settings=None, **tables):
    """DC flows. A supplies 90 MW at C: 60 over AC, 30 over AB and BC. Weights are AB 1, BC 2, AC 4: URT sin is 330."""
    defaults = {
        "branches": triangle(r_pu=0.01),
        "nodes": "node,kv,reference,load_mw,generation_mw\nA,230,yes,0,90\nB,230,no,0,0\nC,230,no,90,0",
        "services": "service,role,node,mw\nS,injection,B,30\nS,load,C,30",
        "billing": "service,month,energy_mwh\nS,2026-04,100",
        "element_costs": "branch,cost_per_mw,region\nAB,1,N\nBC,2,N\nAC,4,S",
        "loss_costs": "kv,region,cost_per_mw_month\n230,N,20000\n230,S,30000",
        "energy_costs": ENERGY_COSTS,
    }
    return case_of(defaults, {"flow_model": "dc"} | (settings or {}), tables)


def line_loss_mw(delivered_mw, r=0.01, x=0.1):
    """Both ends at 1 pu: what is delivered is cos(phi - angle)/z - r/z^2, and the current is 2 sin(angle/2)/z."""
    z = math.hypot(r, x)
    angle = math.atan2(x, r) - math.acos((delivered_mw / 100 + r / z**2) * z)
    return 100 * r * (2 * math.sin(angle / 2) / z) ** 2


def billed(*services, energy_mwh=100):
    return pd.DataFrame({"service": services, "month": "2026-04", "energy_mwh": energy_mwh})
