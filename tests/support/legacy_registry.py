"""Two legacy contracts in block 1 of 2027, on a network that limits nothing: a supplier's 100 MW and a mill's 40."""

from simulator import Case
from tests.support.networks import table, triangle

GI, DEPOSIT = "Generador de Intermediación", "deposit account"
AVERAGES = """contract,side,unit,node,block,mw
    SSB,generation,dam,A,1,150
    SSB,load,city,B,1,76
    SSB,load,town,C,1,24
    CIL,generation,wind,A,1,40
    CIL,load,big mill,B,1,30
    CIL,load,small mill,C,1,10"""


def registry_case(events, settings=None, **tables):
    legacy = {"first_year": 2027, "last_year": 2027, "losses": "none", "workbooks": False}
    given = {
        "branches": triangle(),
        "contracts": table("contract,holder,kind\nSSB,Supplier,ssb\nCIL,Mill,cil"),
        "averages": table(AVERAGES),
        "events": events,
    }
    return Case(settings={"mexico.legacy": legacy} | (settings or {}), **(given | tables))
