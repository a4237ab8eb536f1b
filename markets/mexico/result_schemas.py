"""The results of the Mexican market. This file imports no numeric library."""

# no messages in this file

from dataclasses import replace

from markets.mexico.legacy.schemas import AVERAGES
from markets.mexico.schemas import PAYMENTS, RIGHTS
from simulator.schemas.engine_results import (
    COMMON,
    FOR_ONE_HOLDER,
    LIMIT,
    RIGHT_DAYS,
    RIGHT_HOURS,
    STATEMENT,
    like_input,
)
from simulator.schemas.network import HUBS
from simulator.schemas.result import ResultSchema

_MEXICO = COMMON.plus(
    amount="MXN; positive if paid to the account.",
    contract="The legacy contract.",
    year="The calendar year.",
    assignable_mw="MW that historical use entitles it to.",
    feasible_mw="MW granted, after the test of feasibility.",
    clearing_price="The auction's price at the sink less that at the source, MXN per MWh.",
    payment_date="The day on which the money moves.",
)
_table = _MEXICO.table
_of_rights = _MEXICO.plus(**{column.name: column.doc for column in RIGHTS.columns}).table
_RIGHT = " ".join(RIGHTS.names)
_HUBS = like_input(HUBS, "The case's hubs and those of legacy rights. Give them to the next command with `rights`.")

PRICES = ResultSchema(
    "mexico prices",
    (
        _table(
            "prices",
            "Day-ahead prices. A component is there if the files have it.",
            "date hour node price [energy] [losses] [congestion] [system]",
            node="The node or load zone.",
            price="The nodal price (PML), MXN per MWh.",
            energy="Its energy component, MXN per MWh.",
            losses="Its loss component, MXN per MWh.",
            congestion="Its congestion component, MXN per MWh.",
            system="`BCA` or `BCS`. The prices of the SIN have no such column.",
        ),
        _table(
            "gaps",
            "Each run of hours in which a node lacks its price, or a component that others have.",
            "node start start_hour end end_hour hours",
            start_hour="First hour, on the first day.",
            end_hour="Last hour, on the last day.",
            hours="The number of hours missing.",
        ),
        _table(
            "catalogue",
            "CENACE's catalogue of nodes, as porteo read it.",
            "node system zone region former_keys",
            when="from `mexico prices` with a catalogue",
            system="`SIN`, `BCA` or `BCS`.",
            zone="Its load zone.",
            region="Its transmission region.",
            former_keys="Keys that it had before, separated by spaces.",
        ),
    ),
)

ALLOCATION = ResultSchema(
    "mexico allocate",
    (
        _table(
            "allocations",
            "Each contract in force, in each year, season and block.",
            "year season block contract assignable_mw feasible_mw holder kind mean_generation_mw mean_load_mw "
            "feasible_generation_mw",
            kind="`cil` or `ssb`.",
            mean_generation_mw="Its mean generation, MW.",
            mean_load_mw="Its mean consumption, MW.",
            feasible_generation_mw="Its feasible generation, MW, which includes losses (Manual 5.6).",
        ),
        like_input(RIGHTS, "The legacy rights."),
        _HUBS,
        like_input(
            AVERAGES,
            "The mean of each unit at each node.",
            "basis",
            basis="Where the mean comes from, such as `given`, `history` or `estimate`.",
        ),
        _table(
            "cuts",
            "Why a contract got less than its assignable MW: up to five limits, or else the other causes.",
            "year season block contract holder cut_mw cause element contingency direction relief_mw",
            cut_mw="Assignable less feasible MW. Each row of the contract and period repeats it.",
            cause="`limit`, or else the other possible causes, such as `losses`.",
            relief_mw="The flow that the MW withheld would have added to this limit.",
        ),
        _table(
            "constraints",
            "The limits that bind in the optimisation, before the factor FR2.",
            f"year season block {LIMIT} flow_mw limit_mw shadow_price",
            shadow_price="MW of consumption that one more MW of the limit would allow.",
        ),
        _table(
            "periods",
            "The totals of each year, season and block.",
            "year season block assignable_mw feasible_mw model_losses_mw iterations damped final_scale",
            assignable_mw="Assignable MW of all the contracts.",
            feasible_mw="MW granted to all the contracts.",
            model_losses_mw="Losses in the optimisation, MW.",
            iterations="Rounds that the losses took to settle.",
            damped="Whether they settled only with damping.",
            final_scale="The factor on all the rights that made them pass the final test; normally 1.",
        ),
    ),
    note="Writing it adds `dataset/`, with the detail by node and branch, and `workbooks/`, with one for each year.",
)

_FROM_REGISTRY = "from `mexico registry`; a run has it in `mexico`"
REGISTRY = ResultSchema(
    "mexico registry",
    (
        _table(
            "movements",
            "Each change to the legacy rights.",
            "date effective event contract right from_holder to_holder mwh clause",
            date="The day of the decision.",
            effective="The day from which it applies.",
            event="What happened, such as `accept`, `transfer` or `recalculation_ends`.",
            right="The right, if the event names one.",
            from_holder="Who gives the rights; blank if they are created.",
            to_holder="Who gets them; blank if they end.",
            mwh="Their MW times their hours, from the effective day on.",
        ),
        _of_rights(
            "registry",
            "The legacy rights on the day of `mexico.registry.on`, or else after the last event.",
            f"{_RIGHT} owner status",
            owner="The holder of the contract; without one, that of the right.",
            status="`held`, `unconverted`, `rejected` or `offset`.",
        ),
        like_input(RIGHTS, "Every right, with the days on which each holder has it.", when=_FROM_REGISTRY),
        replace(_HUBS, when=_FROM_REGISTRY),
    ),
)

AUCTION = ResultSchema(
    "mexico auction",
    (
        _table(
            "awards",
            "Each bid in each of its seasons and blocks, whether it wins or not.",
            "auction bid participant source sink season block mw price awarded_mw clearing_price hours amount "
            "unique_price [lowest_price] [highest_price]",
            mw="MW bid for.",
            price="The price bid, MXN per MWh.",
            awarded_mw="MW won.",
            hours="Hours of this season and block in the term.",
            amount="`awarded_mw` times `clearing_price` times `hours`, MXN; positive if paid by the participant.",
            unique_price="Whether no other price could clear this bid.",
            lowest_price="The lowest price that clears it, MXN per MWh; with `mexico.auction.price_ranges`.",
            highest_price="The highest such price.",
        ),
        _table(
            "node_prices",
            "The auction's price at each node. A right costs the price at its sink less that at its source.",
            "auction season block node price",
            price="MXN per MWh; 0 at the reference node.",
        ),
        _table(
            "constraints",
            "The limits that bind.",
            f"auction season block {LIMIT} flow_mw limit_mw overload_mw shadow_price",
            flow_mw="Flow of the rights held and of the awards grown by 4/3, MW; positive in the forward direction.",
            shadow_price="The price of one MW of flow on the limit, MXN per MWh; positive.",
        ),
        _table(
            "overloads",
            "The limits that the rights held and the awards exceed together.",
            f"auction season block {LIMIT} flow_mw limit_mw overload_mw",
        ),
        _table(
            "cancellations",
            "Opposite rights of one holder that cancel each other (Base 13.3.4(e)).",
            "auction holder right cancelled_by mw start end season block",
            right="The earlier right.",
            cancelled_by="The award in the opposite direction.",
            mw="MW that both lose.",
        ),
        _of_rights(
            "revenue_rights",
            "The auction revenue rights that the auction pays (Base 13.3.5).",
            f"auction {_RIGHT} clearing_price hours amount",
            amount="`mw` times `clearing_price` times `hours`, MXN; positive if paid to the holder.",
        ),
        like_input(PAYMENTS, "What the auction charges and credits. Give it to `mexico settle`."),
        like_input(RIGHTS, "All the rights afterwards: those held and those won, less those that cancelled."),
        _HUBS,
        replace(STATEMENT, when="from `mexico auction`; a run has these lines in its own statement"),
    ),
)

SETTLEMENT = ResultSchema(
    "mexico settle",
    (
        _of_rights(
            "right_values",
            "What each right earns over the days settled.",
            "right holder hours amount source sink mw start end season block kind contract",
            hours="Hours in force within the days settled.",
            amount="MXN, not rounded; positive if paid to the holder.",
        ),
        STATEMENT,
        _table("balances", "The total of each account and charge.", "currency account charge amount"),
        _table(
            "funding",
            "Each day's congestion rent against what the rights are paid.",
            "date congestion_rent paid_to_rights surplus",
            when="with schedules, given or simulated",
            congestion_rent="What the operator keeps from energy, less the loss surplus, MXN.",
            paid_to_rights="What the operator pays to all the rights, net, MXN.",
            surplus="The rent less that payment, MXN; negative for a shortfall.",
        ),
        _table(
            "simulated_statement",
            "What the holders of unconverted contracts would have been paid (Base 13.2.1(g)(ii)). It is not posted.",
            "date account contract charge amount currency",
            when="where the Generador de Intermediación holds rights",
            account="The holder of the contract, or else the contract's name.",
        ),
        _table(
            "cash_calendar",
            "The cash of each account on each payday (Base 17.9).",
            "account payment_date cash_in cash_out net balance",
            cash_in="MXN received.",
            cash_out="MXN paid, as a negative amount.",
            net="The sum of the two.",
            balance="The sum of `net` up to this day.",
        ),
        _table(
            "out_of_pocket",
            "The most by which each account's payments ever exceed its receipts.",
            "account amount date",
            amount="MXN, as a positive amount; 0 if they never do.",
            date="The payday on which that happens.",
        ),
        _table(
            "holder_statement",
            "One account's lines of the statement, with their dates.",
            "date account charge amount currency statement_date invoice_date payment_date",
            when=FOR_ONE_HOLDER,
            statement_date="The day on which CENACE states the line.",
            invoice_date="The day on which it is invoiced.",
        ),
        RIGHT_DAYS,
        RIGHT_HOURS,
        _table(
            "charge_hours",
            "Energy, bilateral transactions and purchasers' shares of the balances, by hour.",
            "date hour account charge node mwh price amount",
            when="with hourly detail, where there are such charges",
            node="The node; blank for a share.",
            mwh="MWh, positive if the account is paid the price for them. For a share, its purchases.",
            price="The nodal price, or for a share what is handed back, MXN per MWh.",
            amount="MXN, not rounded; positive if paid to the account.",
        ),
    ),
)

EXPANSION = ResultSchema(
    "mexico expansion",
    (
        _table(
            "capacities",
            "The steps of Base 13.4, for each project and period. A blank capacity is unlimited.",
            "project start end season block decremental_mw existing_mw total_mw net_mw created_mw",
            project="The project.",
            decremental_mw="MW of the rights held that must be undone to fit the new network.",
            existing_mw="MW that the project's path could take before the works, on top of the rights held.",
            total_mw="MW that it can take after them.",
            net_mw="80% of the increase, MW; never negative.",
            created_mw="`net_mw` times the project's `attributable` share.",
        ),
        _of_rights("grants", "The new rights alone.", _RIGHT),
        like_input(RIGHTS, "The rights held and the new ones."),
        _HUBS,
    ),
)

MARKET = ResultSchema(
    "mexico in a run",
    (like_input(RIGHTS, "Every right of the run, with the days on which each holder has it."), _HUBS),
    {"allocation": (ALLOCATION,), "registry": (REGISTRY,), "auction": (AUCTION,), "settlement": (SETTLEMENT,)},
)
