"""The results of the studies. This file imports no numeric library."""

# no messages in this file

from markets.mer.result_schemas import AUCTION as MER_AUCTION
from markets.mexico.result_schemas import AUCTION as MEXICAN_AUCTION
from simulator.schemas.engine_results import COMMON, EVERY_PERIOD, LIMIT
from simulator.schemas.result import ResultSchema
from tariffs.result_schemas import CHARGES

_STUDIES = COMMON.plus(
    position="The position's name.",
    mean="Mean daily cash.",
    std="The sample standard deviation of daily cash.",
    cvar="The mean cash of the worst 5% of the days. Higher is safer.",
    variance_reduction="The share of the unhedged variance that is removed; blank if the unhedged cash never varies.",
    total="The cash of all the days: that of the position, plus `payout`, less `cost`.",
    payout="What the rights pay their holder.",
    cost="What the rights cost; positive if the holder pays.",
    days="The number of days counted.",
    fuel_factor="The factor drawn for the positive offer prices of the units that burn fuel.",
    hydro_factor="The factor drawn for the MW of hydro units.",
    demand_factor="The factor drawn for demand.",
    branches_out="The outages drawn for branches.",
    units_out="The outages drawn for units.",
    unserved_mwh="MWh of load not served.",
)
_CASH = "Money is in the currency of the prices. Cash is positive if it is received."
_DRAWN = "fuel_factor hydro_factor demand_factor branches_out units_out"
_EITHER_AUCTION = (MEXICAN_AUCTION, MER_AUCTION)

_hedge = _STUDIES.plus(strategy="`unhedged`, `matched`, `own` for your rights, or `optimal`.").table
_FIGURES = "mean std cvar variance_reduction total payout cost start end days"
_FITTED = "where an optimal hedge was fitted"
HEDGE = ResultSchema(
    "study hedge",
    (
        _hedge(
            "outcomes",
            "Each position under each strategy.",
            f"position strategy {_FIGURES} period fit_start fit_end",
            period="`whole`, or `judged` for the optimal hedge, which counts only the days after its fit.",
            fit_start="The first day that the optimal hedge was fitted on.",
            fit_end="The last such day.",
        ),
        _hedge(
            "cash_flows",
            "The daily cash of each position under each strategy.",
            "date position strategy energy payout cost amount",
            energy="The position's cash without rights.",
            amount="`energy` plus `payout`, less `cost`.",
        ),
        _hedge(
            "portfolio",
            "All the positions together.",
            f"strategy {_FIGURES}",
            strategy="`unhedged`, `matched`, or `own` for all your rights.",
        ),
        _hedge(
            "uncovered",
            "What the matched right leaves of each position's cash.",
            "position mwh unhedged energy losses congestion residual residual_per_mwh residual_std",
            mwh="The position's MWh on the days counted.",
            unhedged="Its cash without rights.",
            energy="The part of that from the energy component; blank if the prices lack it.",
            losses="The part from the loss component; blank if the prices lack it.",
            congestion="The part from the congestion component; blank if the prices lack it.",
            residual="`unhedged` plus the payout of the matched right, before its cost.",
            residual_per_mwh="`residual` for each MWh.",
            residual_std="The standard deviation of the daily residual.",
        ),
        _hedge(
            "block_values",
            "What each position's matched right pays in each season and block.",
            "position season block mwh amount value_per_mwh",
            mwh="The right's MW times its hours.",
            amount="What it pays its holder.",
            value_per_mwh="`amount` for each MWh.",
        ),
        _hedge(
            "trial",
            "Every strategy on the days of the fit, and on the days after it.",
            f"position period strategy {_FIGURES}",
            when=_FITTED,
            period="`fitted` or `judged`.",
            strategy="`unhedged`, `own`, `optimal`, or `matched_at_cost`, which is priced as the optimal hedge is.",
        ),
        _hedge(
            "origins",
            "The same trial with the fit ending on up to three different days. Each is judged on all its later days.",
            "position start end days step cvar_optimal cvar_matched_at_cost",
            when=_FITTED,
            step="How far the hedge goes from the matched right, 0, to the fitted one, 1.",
            cvar_optimal="The mean cash of the worst 5% of the days, with the optimal hedge.",
            cvar_matched_at_cost="The same with the matched right.",
        ),
        _hedge(
            "optimal_rights",
            "The rights of the optimal hedge, over the days judged.",
            "position source sink block mw price hours cost payout season",
            when=_FITTED,
            price="What the right costs per MWh.",
            **EVERY_PERIOD,
        ),
        _hedge(
            "right_values",
            "Each of your rights, over the days that have its prices.",
            "right holder hours payout cost net",
            when="with rights of your own",
            net="`payout` less `cost`.",
        ),
        _hedge(
            "legacy",
            "The cash of all the positions and rights, with each legacy contract's rights and without them.",
            "holder contract advice value cvar_accepted cvar_rejected std_accepted std_rejected start end days",
            when="with legacy rights",
            contract="The legacy contract.",
            advice="`accept`, `reject`, `either`, or `trade-off` if value and CVaR disagree.",
            value="What the contract's rights pay, less their cost.",
            cvar_accepted="The mean cash of the worst 5% of the days, with them.",
            cvar_rejected="The same without them.",
            std_accepted="The standard deviation of daily cash, with them.",
            std_rejected="The same without them.",
        ),
        _hedge(
            "alternatives",
            "Rights of other designs on each position's path. Each costs what it paid, so only the risk differs.",
            f"position design sold price {_FIGURES}",
            design="`unhedged`, `matched` or `option`; for a position with a profile, also `flat` and `shaped`.",
            sold="False for the designs that neither market sells: `option` and `shaped`.",
            price="What it paid, and so what it costs, per MWh.",
        ),
    ),
    note=_CASH,
)

_forecast = _STUDIES.plus(
    **EVERY_PERIOD,
    scenario="The scenario's number, from 1.",
    mean="The expected amount.",
    p5="The 5th percentile over the scenarios.",
    p50="The median.",
    p95="The 95th percentile.",
    break_even_bid="The expected payout per MWh. The three percentiles are of that payout.",
    bid_at_risk="The price per MWh at which the chance of a loss is `study.forecast.risk`.",
    tested_price="`study.forecast.price`, or else what the rights held cost per MWh.",
    loss_probability="The share of the scenarios that pay less than `tested_price`.",
).table
_PER_MWH, _RISK = "break_even_bid p5 p50 p95", "bid_at_risk tested_price loss_probability"
_WITH_PATHS = "with rights, or with positions whose matched rights have prices"
FORECAST = ResultSchema(
    "study forecast",
    (
        _forecast(
            "monthly",
            "Each month's net cash: that of the rights and the positions, less the cost of the rights.",
            "month mean p5 p50 p95 mean_rights mean_positions cost",
            mean_rights="The expected payout of the rights.",
            mean_positions="The expected cash of the positions.",
        ),
        _forecast(
            "totals",
            "The cash of the whole period.",
            "part mean p5 p50 p95 share_negative",
            part="`net`, `rights` before their cost, or `positions`.",
            share_negative="The share of the scenarios in which it is below zero.",
        ),
        _forecast(
            "break_even",
            "The value of each path of your rights, and of the rights that would match your positions.",
            f"source sink season block {_PER_MWH} mwh amount price held start end {_RISK}",
            when=_WITH_PATHS,
            mwh="MW times hours in the period.",
            amount="The expected payout.",
            price="What the rights cost per MWh.",
            held="True for your rights, and false for those that would match.",
        ),
        _forecast(
            "cash_flows",
            "Each month of each scenario.",
            "scenario month rights positions cost amount",
            rights="The payout of the rights.",
            positions="The cash of the positions.",
            amount="`rights` plus `positions`, less `cost`.",
        ),
        _forecast(
            "backtest",
            "Forecasts of past periods from the earlier prices alone, beside the cash that followed.",
            "month part source sink season block actual p5 p50 p95 held origin start end",
            when="where the history of prices is long enough",
            month="The month in which the period starts.",
            part="`rights`, `positions`, `matched`, or `portfolio` for the rights and positions together.",
            actual="The cash at the real prices, before the cost of the rights.",
            held="Whether `actual` is between `p5` and `p95`.",
            origin="The first day whose prices the forecast did not know.",
        ),
        _forecast(
            "scenarios",
            "What each scenario drew.",
            f"scenario {_DRAWN} unserved_mwh",
            when="with the method `dispatch`",
        ),
        _forecast(
            "path_values",
            "The value of one MW on each path, by season and block.",
            f"term source sink season block start end hours {_PER_MWH} {_RISK}",
            when=_WITH_PATHS,
            term="`forecast` for the period forecast, or `renewal` for the year of renewal.",
        ),
        _forecast(
            "bids",
            "Bids that `mexico auction` can read.",
            "bid participant source sink mw price season block",
            when="where the market sells blocks and there is something to bid for",
            price="`bid_at_risk`, rounded down to a cent.",
            season="Quarter of the year, 1 to 4.",
            block="Four-hour block of the day, 1 to 6.",
        ),
        _forecast(
            "cash_calendar",
            "The payout of the rights on each payday (Base 17.9), without their auction's charge.",
            "payment_date cash_in cash_out net balance net_p5 net_p50 net_p95 balance_p5 balance_p50 balance_p95",
            when="with Mexican rights",
            payment_date="The day on which the money moves.",
            cash_in="The mean cash received.",
            cash_out="The mean cash paid, as a negative amount.",
            net="The sum of the two.",
            balance="The sum of `net` up to this day.",
            **{
                f"{name}_p{percent}": f"The {percent}th percentile of `{name}` over the scenarios."
                for name in ("net", "balance")
                for percent in (5, 50, 95)
            },
        ),
        _forecast(
            "out_of_pocket",
            "The most by which those payments ever exceed the receipts, as a positive amount.",
            "mean p5 p50 p95 share_out_of_pocket",
            when="with Mexican rights",
            share_out_of_pocket="The share of the scenarios in which they do.",
        ),
    ),
    note=_CASH,
)

_value = _STUDIES.plus(
    mwh="MW times hours on the days of the prices.",
    cost="What those MWh cost.",
    paid="What the rights paid their holder on the days of the prices.",
    net="`paid` less `cost`.",
    price="`cost` for each MWh.",
    paid_per_mwh="`paid` for each MWh.",
).table
_BOUGHT = "mwh cost paid net price paid_per_mwh"
VALUE = ResultSchema(
    "study value",
    (
        _value(
            "right_results",
            "Each right's result. Days before the prices count for neither its cost nor its payout.",
            "right holder source sink start end mwh_to_date cost_to_date paid net_to_date mwh_left rest_value rest_p5 "
            "rest_p95 rest_basis cost result",
            start="The first day counted.",
            mwh_to_date="MW times hours on the days of the prices.",
            cost_to_date="What those MWh cost.",
            net_to_date="`paid` less `cost_to_date`.",
            mwh_left="MW times hours after the prices.",
            rest_value="What those MWh are worth.",
            rest_p5="The 5th percentile of that; blank at an auction's prices.",
            rest_p95="The 95th percentile of that; blank at an auction's prices.",
            rest_basis="`auction` or `forecast`; blank if no hour is left.",
            cost="What all its MWh cost, to date and left.",
            result="`paid` plus `rest_value`, less `cost`.",
        ),
        _value("by_path", "Price against payout for each path, without legacy rights.", f"source sink {_BOUGHT}"),
        _value("by_holder", "Price against payout for each holder, without legacy rights.", f"holder {_BOUGHT}"),
        _value(
            "causes",
            "What pays each right. Its rows add up to its `paid`.",
            "right holder kind element contingency direction hours amount",
            when="with simulated prices",
            kind="`branch` or `interface` for a limit; else `losses`, `energy`, `supplied_losses` or `rule`.",
            hours="Hours in which the limit binds and the right is in force; 0 for other causes.",
            amount="Positive if paid to the holder.",
        ),
    ),
    {"auction": _EITHER_AUCTION},
    _CASH,
)

_compare = _STUDIES.plus(
    regime="`unhedged`, `dft`, `firm_right`, `tariff`, or the name of a plug-in's market.",
    mwh="MWh of the transaction.",
    price_difference="What it pays in nodal prices: that at the sink less that at the source.",
    right_payout="The right's payout as a cost: negative if the holder receives it.",
    right_cost="What the right costs.",
    tariff_bill="The bill under the 1998 tariff.",
    cost="The sum of those four; positive if paid.",
    cost_per_mwh="`cost` for each MWh.",
    hedged_share="The right's MWh as a share of the transaction's; blank without a right.",
    right_price="What the right costs per MWh.",
    price_basis="Where that price comes from: `given`, `auction`, `node_prices` or `hindsight`.",
).table
_COSTS = (
    "regime currency mwh price_difference right_payout right_cost tariff_bill cost cost_per_mwh mean std cvar "
    "variance_reduction hedged_share right_price price_basis"
)
COMPARE = ResultSchema(
    "study compare",
    (
        _compare(
            "outcomes",
            "All the positions together under each regime.",
            f"{_COSTS} assumption",
            assumption="What the regime assumes, in words.",
        ),
        _compare("by_position", "Each position under each regime.", f"position {_COSTS}"),
        _compare("cash_flows", "Daily cash under each regime.", "date regime cash", cash="Negative if it is paid."),
        _compare("left_out", "The regimes that could not be priced.", "regime reason", reason="What is missing."),
    ),
    {"dft_auction": (MEXICAN_AUCTION,), "firm_right_auction": (MER_AUCTION,), "tariff": (CHARGES,)},
    f"{_CASH} Costs have the opposite sign.",
)

_adequacy = _STUDIES.plus(
    situation="The state of the network, such as `as planned` or `without L1`.",
    share_sold="The largest share of any limit that the rights take on the planned network; blank if they load none.",
    as_held="True for the rights as they are held, and false for rights scaled to another share.",
    rent="What the market collects from differences in price.",
    payouts="What the rights are paid.",
    surplus="`rent` less `payouts`; negative for a shortfall.",
).table
ADEQUACY = ResultSchema(
    "study adequacy",
    (
        _adequacy(
            "outcomes",
            "Each situation at each share of capacity sold.",
            "situation share_sold as_held kind rights_factor rent payouts surplus adequate funding_ratio "
            "break_even_share days_short daily_shortfalls unserved_mwh",
            kind="`planned`, `derating`, `outage` or `scenario`.",
            rights_factor="The factor on the MW of the rights held.",
            adequate="Whether the rent of the whole period covers the payouts.",
            funding_ratio="`rent` divided by `payouts`; blank unless the payouts are positive.",
            break_even_share="The share sold at which the payouts would equal the rent.",
            days_short="The number of days on which the rent falls short.",
            daily_shortfalls="The sum of those days' shortfalls, as a negative amount.",
        ),
        _adequacy(
            "causes",
            "The surplus by limit and cause. For a limit, each cause is its shadow price times some MW.",
            f"situation share_sold as_held {LIMIT} hours unsold derating outage phase_shifters loop_flows losses "
            "national rule surplus",
            kind="`branch` or `interface`; `prices` for losses in the MER, `links` for HVDC, or `rule`.",
            hours="Hours in which the limit binds.",
            unsold="From the planned limit less the rights' flow on the planned network; negative if oversold.",
            derating="From the change in the limit.",
            outage="From the change in the rights' flow that an outage causes.",
            phase_shifters="From the flow that phase shifters cause.",
            loop_flows="From loop flows and HVDC schedules.",
            losses="From losses.",
            national="From national flows, which pay no rent.",
            rule="From what a plug-in's rule pays beyond the difference in price.",
            surplus="The sum of the causes. The rows add up to the `surplus` in `outcomes`.",
        ),
        _adequacy(
            "components",
            "Each situation by component of the price, for the rights as held.",
            "situation component rent payouts surplus",
            component="`congestion`, or `losses` for all the rest.",
        ),
        _adequacy("days", "Each day of each situation, for the rights as held.", "situation date rent payouts surplus"),
        _adequacy("scenarios", "What each scenario drew.", f"situation {_DRAWN}", when="with random scenarios"),
    ),
    note="Money is in the market's currency.",
)

_MOVES = {
    "status": "`admitted`, `absent`, or `rejected` with the clause",
    "awarded_mw": "MW won, negative for a sale in the MER",
    "awarded_mwh": "MWh won over the whole term, less those sold in the MER",
    "price": "The price, in MXN per MWh or in USD per MW for the month",
    "payment": "MXN or USD, positive if the bidder pays",
    "limit_mw": "The limit in MW, blank if it does not bind",
    "shadow_price": "The price of one MW of the limit, 0 if it does not bind",
}
_replay = _STUDIES.plus(
    period="A season and block, such as `S1-B4`, or a month.",
    **{f"{name}_before": f"{doc}; as the auction was." for name, doc in _MOVES.items()},
    **{f"{name}_after": "The same with the changes." for name in _MOVES},
    **{f"{name}_change": "After less before." for name in _MOVES},
).table
_PAYMENTS = "payment_before payment_after payment_change"
_CHANGED = "where something is changed"
REPLAY = ResultSchema(
    "study replay",
    (
        _replay(
            "awards",
            "The bids and periods whose status, award, price or payment moved.",
            "auction bid period participant source sink status_before status_after awarded_mw_before awarded_mw_after "
            f"awarded_mw_change price_before price_after price_change {_PAYMENTS}",
            when=_CHANGED,
        ),
        _replay(
            "constraints",
            "The binding limits whose MW or price moved.",
            "auction period kind element contingency direction limit_mw_before limit_mw_after shadow_price_before "
            "shadow_price_after shadow_price_change",
            when=_CHANGED,
        ),
        _replay(
            "participants",
            "What each bidder wins and pays.",
            f"participant awarded_mwh_before awarded_mwh_after awarded_mwh_change {_PAYMENTS}",
            when=_CHANGED,
        ),
        _replay(
            "trace",
            "One bid's result at each of several offers, with all the other bids unchanged.",
            "bid source sink mw offer as_bid status awarded_mw price payment",
            when="where a bid is traced",
            offer="What it offers: MXN per MWh in Mexico, or USD for the whole term in the MER.",
            as_bid="Whether this is the bid's own offer.",
            status="`admitted`, or `rejected` with the clause.",
            awarded_mw="MW awarded, as a mean over its hours.",
            price=f"{_MOVES['price']}, as a mean over its hours.",
            payment=f"{_MOVES['payment']}, for the whole term.",
        ),
    ),
    {"before": _EITHER_AUCTION, "after": _EITHER_AUCTION},
)
