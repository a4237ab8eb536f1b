"""The results of the engine, and the tables and columns that the modules share. It imports no numeric library."""

# no messages in this file

from dataclasses import replace

from simulator.schemas.network import BRANCHES, NODES
from simulator.schemas.result import Glossary, ResultSchema, ResultTable
from simulator.schemas.table import Schema

COMMON = Glossary(
    {
        "date": "The market's local day.",
        "hour": "Elapsed hour of the day, from 1.",
        "month": "The month, such as 2026-03.",
        "start": "First day.",
        "end": "Last day, inclusive.",
        "season": "Quarter of the year, 1 to 4.",
        "block": "Four-hour block of the day, 1 to 6.",
        "node": "The node.",
        "branch": "The branch.",
        "from_node": "The branch's first end.",
        "to_node": "The branch's second end.",
        "element": "The branch or interface.",
        "kind": "`branch` or `interface`.",
        "contingency": "The outage after which the limit applies; blank for the base state.",
        "direction": "`forward` or `reverse`. A branch's forward direction is from `from_node` to `to_node`.",
        "flow_mw": "Flow, MW; positive in the forward direction.",
        "limit_mw": "The limit in that direction, MW.",
        "overload_mw": "MW by which the flow exceeds the limit, or 0.",
        "right": "The right's id.",
        "holder": "Who holds it.",
        "source": "Node or hub of injection.",
        "sink": "Node or hub of withdrawal.",
        "mw": "Quantity, MW.",
        "hours": "Hours in force.",
        "auction": "The auction's name.",
        "bid": "The bid's id.",
        "participant": "The market participant.",
        "account": "Who pays or is paid.",
        "charge": "What the amount is for.",
        "amount": "Money; positive if paid to the account.",
        "currency": "The currency of the amounts.",
        "module": "The module that posted it.",
        "version": "The version of the operator's statement.",
        "clause": "The clause that applies.",
    }
)
LIMIT = "element kind contingency direction"
EVERY_PERIOD = {"season": "Quarter of the year; blank for all.", "block": "Four-hour block of the day; blank for all."}
_table = COMMON.table


def like_input(schema: Schema, doc: str, more: str = "", /, when: str = "", **meanings: str) -> ResultTable:
    """A result with the columns of an input table, and then those of `more`. The next command can read it."""
    own = Glossary({column.name: column.doc for column in schema.columns})
    return own.table(schema.name, doc, " ".join([*schema.names, more]), when, **meanings)


RECEIPT = _table(
    "receipt",
    "What the call read and how, and what it left out and why.",
    "table file status item name detail rows",
    table="The input table.",
    file="Where it came from.",
    status="`used` or `left out`.",
    item="What the row is about, such as a file, a sheet, a column, a unit or some rows.",
    name="Which one.",
    detail="How it was read, or why it was left out.",
    rows="The number of rows, where that applies.",
)

STATEMENT = _table(
    "statement",
    "The ledger: a line for each day, account and charge, in whole cents. Each day's lines add up to zero.",
    "date account charge amount currency",
    date="The day of the entry.",
)
_RIGHT_LINES = COMMON.plus(
    charge="`rights` in Mexico; `congestion_rent` or `losses` in the MER.",
    sink="Node or hub of withdrawal; blank for `losses`.",
    amount="Money, not rounded; positive if paid to the holder.",
    source_price="Per MWh at the source: the congestion component in Mexico, and the whole price in the MER.",
    sink_price="The same at the sink.",
)
RIGHT_DAYS = _RIGHT_LINES.table(
    "right_days",
    "What each right earns on each day.",
    "date right holder charge source sink mw hours amount",
    when="with `statement.detail`, `statement.right` or `statement.day`",
)
RIGHT_HOURS = _RIGHT_LINES.table(
    "right_hours",
    "What each right earns in each hour: its MW times the sink's price less the source's.",
    "date hour right holder charge source sink mw source_price sink_price amount",
    when="with hourly detail",
)
FOR_ONE_HOLDER = "with `statement.holder`, or where there is just one account"
_STATED = COMMON.plus(
    date="The day of the line. In the MER, the last day settled of its month.",
    right="The right; blank for all of the account's.",
    stated="The operator's amount; positive if paid to the account.",
)
RECONCILIATION = ResultSchema(
    "reconciliation",
    (
        _STATED.table(
            "differences",
            "The lines of the operator's statement that differ from porteo's.",
            "date [month] account charge right version expected stated difference cause cause_right cause_value",
            month="The month of the line, in the MER.",
            expected="porteo's amount; positive if paid to the account.",
            difference="`stated` less `expected`; negative if the account got too little.",
            cause="The mistake that would give the stated amount, such as `wrong_mw`, or `unexplained`.",
            cause_right="The right that it concerns, or those that fit equally well; blank for the whole line.",
            cause_value="The block, MW, shift, hour, day or tax rate that gives the stated amount.",
        ),
        _STATED.table(
            "notes",
            "The credit and debit notes: each line that a later version of the statement changes.",
            "date account charge right version previous stated amount issuer note",
            when="where a version changes a line",
            previous="The amount in the version before.",
            amount="`stated` less `previous`; positive if paid to the account.",
            issuer="Who issued the line's invoice, and so issues the note: `operator` or `participant`.",
            note="`debit` raises the invoice, and `credit` lowers it.",
        ),
        replace(RIGHT_HOURS, doc="The hours of the rights in the lines that differ."),
    ),
)

PRICES = _table(
    "prices",
    "Day-ahead prices, in the currency of the offers.",
    "date hour node price energy losses congestion",
    price="The nodal price per MWh, which is the sum of the next three.",
    energy="The price at the reference node of its island, per MWh.",
    losses="The loss component, per MWh.",
    congestion="The congestion component, per MWh.",
)
SCHEDULES = _table(
    "schedules",
    "What each participant sells and buys.",
    "date hour participant node mwh",
    mwh="MWh; positive for a sale, and negative for a purchase.",
)
BINDING_LIMITS = _table(
    "constraints",
    "The limits that bind in each hour.",
    f"date hour {LIMIT} flow_mw limit_mw overload_mw shadow_price",
    overload_mw="Always 0.",
    shadow_price="What one more MW of the limit would save in the hour, in the currency of the offers; positive.",
)
UNSERVED = _table("unserved", "Load that is not served.", "date hour participant node mwh", mwh="MWh not served.")
DISPATCH = ResultSchema(
    "dispatch",
    (
        PRICES,
        SCHEDULES,
        _table(
            "generation",
            "The output of each unit that runs.",
            "date hour unit participant node mwh",
            unit="The generating unit.",
            mwh="Output, MWh.",
        ),
        BINDING_LIMITS,
        UNSERVED,
        _table(
            "branch_flows",
            "The flow on each branch.",
            "date hour branch from_node to_node flow_mw loss_mw",
            when="with `dispatch.branch_flows`, or from `dispatch` itself up to 100,000 rows",
            flow_mw="Flow at the middle of the branch, MW; positive from `from_node` to `to_node`.",
            loss_mw="Losses, MW; 0 without `dispatch.losses`.",
        ),
    ),
)
_BRIEF = ResultSchema(
    "dispatch in brief", (BINDING_LIMITS, UNSERVED), note="What a run keeps when `dispatch.hourly_tables` is false."
)
DISPATCH_PART = {"dispatch": (DISPATCH, _BRIEF)}

NETWORK_INFO = ResultSchema(
    "network info",
    (
        like_input(NODES, "The nodes as porteo read them.", "island", island="The number of its island, from 1."),
        like_input(BRANCHES, "The branches as porteo read them."),
        _table(
            "islands",
            "The parts of the network that no branch in service joins.",
            "island reference nodes",
            island="Its number, from 1.",
            reference="Its reference node.",
            nodes="How many nodes it has.",
        ),
    ),
)

_WORST = COMMON.plus(
    limit_mw="The limit in the direction in which the flow presses, MW; blank for none.",
    date="The first day of the period in which it is most loaded; blank if nothing has a date.",
    season="The season of that period.",
    block="The block of that period.",
    interface="The interface.",
)
_LOADING = "flow_mw limit_mw overload_mw date season block"
FEASIBILITY = ResultSchema(
    "network sft",
    (
        _WORST.table(
            "flows",
            "Each branch in the base state, when the rights load it most.",
            f"branch from_node to_node {_LOADING}",
            flow_mw="Flow, MW; positive from `from_node` to `to_node`.",
        ),
        _WORST.table("interface_flows", "Each interface, when the rights load it most.", f"interface {_LOADING}"),
        _WORST.table("constraints", "The limits that are exceeded, the worst first.", f"{LIMIT} {_LOADING}"),
    ),
)

RUN = ResultSchema(
    "run",
    (
        _table(
            "statement",
            "The ledger of all the modules, in whole cents.",
            "date account charge amount currency module",
            date="The day of the entry.",
        ),
        _table("balances", "The total of each account and charge.", "module currency account charge amount"),
    ),
    DISPATCH_PART,
    "Each module of the case adds a part of its own name, such as `mexico`.",
)
