"""The results of the regional market. This file imports no numeric library."""

# no messages in this file

from dataclasses import replace

from markets.mer.schemas import IVDT, RIGHTS
from markets.mer.settlement.schemas import FLOWS
from simulator.schemas.engine_results import (
    BINDING_LIMITS,
    COMMON,
    DISPATCH_PART,
    FOR_ONE_HOLDER,
    PRICES,
    RIGHT_DAYS,
    RIGHT_HOURS,
    SCHEDULES,
    STATEMENT,
    UNSERVED,
    like_input,
)
from simulator.schemas.result import ResultSchema

_table = COMMON.plus(
    agent="The market agent.",
    contract="The firm contract.",
    cvt_mer_usd="The CVT of the regional flow, USD (D9.2.3(a)). It may be negative.",
    cvt_dt_usd="The part of the rights' rent that the branch bears, USD.",
    cvt_net_usd="`cvt_mer_usd` less `cvt_dt_usd` plus `cvt_adjustment_usd`; positive if paid to the owner.",
    ivdt_usd="The branch's share of the IVDT, USD; positive if paid to the owner.",
    cvt_adjustment_usd="What balances the hours whose rent no branch bore, USD (D9.2.3(d)).",
).table

AUCTION = ResultSchema(
    "mer auction",
    (
        _table(
            "awards",
            "Each admitted bid in each month, whether it wins or not.",
            "auction bid month agent product side right source sink bid_mw bid_usd awarded_mw loss_mw loss_node "
            "payment_usd marginal_payment_usd below_ask [lowest_usd_per_mw] [highest_usd_per_mw]",
            product="`df` for a firm right, or `dfpp` for a financial one.",
            side="`buy` or `sell`.",
            right="The right that it would create, or the one that it sells.",
            bid_mw="MW bid for the month.",
            bid_usd="What it offers or asks for those MW in the month, USD.",
            awarded_mw="MW bought or sold; positive for both.",
            loss_mw="MW of losses that a purchase supplies, or that a sale releases.",
            loss_node="Where losses are supplied; blank for the source.",
            payment_usd="USD for the month, by equations (15) to (18); positive if paid by the agent.",
            marginal_payment_usd="What the agent would pay at the marginal prices of the limits that it uses, USD.",
            below_ask="Whether a sale gets less than it asks.",
            lowest_usd_per_mw="The lowest marginal price of a MW that clears it; with `mer.auction.price_ranges`.",
            highest_usd_per_mw="The highest such price.",
        ),
        _table(
            "rejections",
            "The bids that are not admitted.",
            "auction bid agent clause reason",
            clause="The first clause that it fails.",
            reason="Every reason, each with its clause.",
        ),
        _table(
            "node_prices",
            "The prices of a MW injected all month. A right pays the price at its source less that at its sink.",
            "auction month node pn pon",
            pn="PN, from the limits on firm rights, USD per MW. Only firm rights pay it, and never less than 0.",
            pon="PON, from the limits on all rights and from losses, USD per MW.",
        ),
        _table(
            "constraints",
            "The limits that have a price.",
            "auction month equation dual outages kind element contingency direction flow_mw limit_mw shadow_price",
            equation="4 for the limit on firm rights, or 8 for that on all rights.",
            dual="`beta` for equation 4, or `sigma` for 8.",
            outages="The branches on planned outage in this state of the network.",
            flow_mw="Flow, MW; positive in the forward direction. For equation 4, it leaves counterflow out.",
            shadow_price="The price of one MW of the limit for the month, USD; positive.",
        ),
        _table(
            "loadings",
            "Each branch and interface in the base state, under all the rights.",
            "auction month element kind flow_mw limit_mw loss_mw",
            limit_mw="The limit in the direction in which the flow presses, MW; blank for none.",
            loss_mw="Losses, MW; 0 if they are left out, and blank for an interface.",
        ),
        _table(
            "months",
            "The totals of each month.",
            "auction month bought_mw sold_mw losses_mw unused_losses_mw lambda binding_limits ac_cut ivdt_usd",
            bought_mw="MW awarded to purchases.",
            sold_mw="MW awarded to sales.",
            losses_mw="Losses of the network, MW; blank if they are left out.",
            unused_losses_mw="MW of losses that the rights held supply beyond those.",
            binding_limits="The month's number of rows in `constraints`.",
            ac_cut="The share that the AC verification took off (D6.3), from 0 to 1.",
            ivdt_usd="What buyers pay less what sellers get, USD.",
            **{"lambda": "The dual of equation (6), which is `pon` at the reference node, USD per MW."},
        ),
        _table(
            "capacities",
            "The capacity of each border in each direction (3.1).",
            "auction month from_area to_area capacity_mw limited_by share",
            from_area="The exporting country.",
            to_area="The importing country.",
            capacity_mw="MW offered.",
            limited_by="The least of the four limits: `import`, `transfer`, `export` or `wheeling`.",
            share="The share of that limit that is offered (3.1.2), from 0 to 1.",
        ),
        _table(
            "minimum_prices",
            "The least that each purchase of a firm right may offer (3.4.2). It is empty without projected prices.",
            "auction bid source sink mw amount_usd minimum_usd",
            amount_usd="What it offers for the whole term, USD.",
            minimum_usd="The minimum for the whole term, USD.",
        ),
        like_input(RIGHTS, "All the rights afterwards: those held, less those sold, plus those won."),
        like_input(IVDT, "The income from the sale of rights, by month and auction."),
    ),
)

_FLOWS = like_input(FLOWS, "The flow and the losses of each branch in each hour, in MW.")
PREDISPATCH = ResultSchema("mer predispatch", (PRICES, _FLOWS, SCHEDULES, BINDING_LIMITS, UNSERVED))

CURTAILMENT = ResultSchema(
    "mer curtail",
    (
        _table(
            "curtailments",
            "Each hour of each firm contract.",
            "date hour contract required_mw firm_mw allowed_mw curtailed_mw element",
            required_mw="MW that the contract asks for.",
            firm_mw="Those MW, limited to its right (1.2).",
            allowed_mw="MW left after the cut of 2.4.",
            curtailed_mw="`firm_mw` less `allowed_mw`.",
            element="The branch or interface that cuts it; `no path` if an outage parts its nodes.",
        ),
        _table(
            "contract_energy",
            "The totals of each contract.",
            "contract required_mwh beyond_right_mwh curtailed_mwh allowed_mwh",
            required_mwh="MWh that it asks for, which is the sum of the next three.",
            beyond_right_mwh="MWh that its right does not cover.",
            curtailed_mwh="MWh cut by 2.4.",
            allowed_mwh="MWh left.",
        ),
        _table(
            "constraints",
            "The limits that are exceeded before or after the cut, or that cause one. Flows are positive forward.",
            "date hour element direction limit_mw national_mw required_flow_mw flow_mw overload_mw",
            national_mw="Flow of the national predispatches, MW.",
            required_flow_mw="That flow with the contracts before the cut, MW.",
            flow_mw="That flow with the contracts after the cut, MW.",
            overload_mw="MW by which the flow still exceeds the limit, or 0.",
        ),
    ),
)

_INCOME = "cvt_mer_usd cvt_dt_usd cvt_net_usd ivdt_usd cvt_adjustment_usd"
_SETTLED = (
    _table(
        "branch_income",
        "What each branch earns in each month, not rounded.",
        f"month branch owner {_INCOME}",
        owner="Who owns the branch.",
    ),
    _table(
        "right_values",
        "What each right earns over the days settled, not rounded.",
        "right holder hours amount rent_usd losses_usd",
        amount="The sum of the next two, USD; positive if paid to the holder.",
        rent_usd="Its MW times the price at the sink less that at the source, USD.",
        losses_usd="The cost of the losses that it supplies, USD, as a negative amount.",
    ),
    _table(
        "monthly_balances",
        "Where each month's CVT and IVDT go, in USD.",
        "month cvt_mer_usd rent_usd cvt_net_usd cvt_unallocated_usd ivdt_collected_usd ivdt_shared_usd "
        "ivdt_unallocated_usd",
        cvt_mer_usd="The CVT of all the branches, which is the sum of the next three.",
        rent_usd="Paid to the holders, less the cost of the losses that they supply.",
        cvt_net_usd="Paid to the owners; negative if they pay.",
        cvt_unallocated_usd="What is left in the hours that have no CVT to share it by.",
        ivdt_collected_usd="The month's IVDT, which is the sum of the next two.",
        ivdt_shared_usd="Paid to the owners.",
        ivdt_unallocated_usd="What is left in a month that has no CVT to share it by.",
    ),
)
_HOURLY_INCOME = _table(
    "hourly_income",
    "What each branch earns in each hour, not rounded.",
    f"date hour branch {_INCOME}",
    when="with `mer.settlement.hourly`",
)
SETTLEMENT = ResultSchema(
    "mer settle",
    (
        *_SETTLED,
        STATEMENT,
        _HOURLY_INCOME,
        replace(STATEMENT, name="holder_statement", doc="One account's lines of the statement.", when=FOR_ONE_HOLDER),
        RIGHT_DAYS,
        RIGHT_HOURS,
    ),
)

MARKET = ResultSchema(
    "mer run",
    (
        like_input(RIGHTS, "The rights that are left after defaults."),
        like_input(IVDT, "The income that was collected from the sale of rights."),
        _table(
            "timetable",
            "The deadlines of each auction.",
            "auction step date clause",
            step="The step, such as `bids_due` or `payment_due`.",
            date="The last day that its clause allows.",
        ),
        _table(
            "invoices",
            "Each instalment of each award. An amount is positive if the agent pays, and negative for a credit note.",
            "auction bid agent month issued due amount_usd status paid_on paid_usd late_interest_usd",
            month="The month of the term that the instalment is for.",
            issued="The day of the invoice.",
            due="The day on which it is due.",
            amount_usd="USD invoiced.",
            status="`paid`, `late`, `paid_by_guarantee`, `defaulted`, `annulled`, `credited` or `credited_in_part`.",
            paid_on="The day on which it was paid, if it was.",
            paid_usd="USD paid, without interest.",
            late_interest_usd="Interest for paying late, USD.",
        ),
        _table(
            "guarantees",
            "Each guarantee, and how it ended.",
            "auction bid agent kind month amount_usd posted ended outcome yield_usd",
            kind="`bid` or `performance`.",
            month="The month that a part of a performance guarantee covers.",
            amount_usd="USD guaranteed.",
            posted="The day on which it was given.",
            ended="The day on which it ended.",
            outcome="`returned` or `executed`.",
            yield_usd="What a cash guarantee earned for the agent, USD.",
        ),
        _table("certificates", "The certificates of the rights won.", "date right holder", date="The day of issue."),
        _table(
            "annulments",
            "The awards that were annulled.",
            "date auction bid agent right from_month reason",
            date="The day of the annulment.",
            from_month="The first month that is lost; blank if none was left.",
            reason="Why it was annulled.",
        ),
        _table(
            "dter_df",
            "The DTER-DF: what the auctions charged and credited to each account in each month (3.5.2).",
            "month published account charge amount",
            published="The day on which the document is published.",
            amount="USD; positive if paid to the account.",
        ),
        STATEMENT,
        replace(_FLOWS, when="where the run simulates the predispatch, with `dispatch.hourly_tables`"),
        *(replace(table, when="with prices, given or simulated") for table in _SETTLED),
        _HOURLY_INCOME,
    ),
    {"auctions": (AUCTION,), "curtailment": (CURTAILMENT,), **DISPATCH_PART},
)
