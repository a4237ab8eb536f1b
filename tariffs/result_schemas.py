"""The results of the 1998 tariff. This file imports no numeric library."""

# no messages in this file

from simulator.schemas.engine_results import COMMON, STATEMENT
from simulator.schemas.result import ResultSchema

_table = COMMON.plus(
    service="The wheeling service.",
    holder="Who pays for the service.",
    kv="Voltage level, kV.",
    region="The region, for the cost of losses.",
    flow_model="The flows that it was priced on: `ac` or `dc`.",
    contracted_mw="The MW of all its load points.",
    use_share="The service's share of the use of the network (r ser), from 0 to 1.",
    infrastructure="The network's monthly cost times `use_share`.",
    loss_capacity_cost="The monthly cost of the transmission capacity for the change in losses (3.18).",
    loss_generation_cost="The monthly cost of the generating capacity for it; 0 if the service supplies its losses.",
    loss_cost_per_mw_month="The monthly cost of transmission capacity for one MW of losses (CMC trans).",
    loss_change_mw="Losses with the service less those without it, each at the larger of the two demands, MW.",
    peak_loss_change_mw="Losses with the service less those without it at maximum demand, MW.",
    cfur="The fixed cost for a month: `infrastructure`, `loss_capacity_cost` and `loss_generation_cost` (3.22).",
    cvur="The cost of the energy lost in a month (3.27); negative if the service lowers losses.",
    cmin="The minimum charge for a month (3.30).",
    total_per_mwh="`total` for each MWh wheeled.",
).table
_MONEY = "Money is in `tariff.currency` and is not rounded. It is positive if the holder pays"
_WITH_TRANSMISSION = "where a service uses the network at 69 kV or more"

CHARGES = ResultSchema(
    "tariff charge",
    (
        _table(
            "charges",
            "The bill of each service for each month.",
            "service month holder flow_model contracted_mw energy_mwh transmission_energy_mwh load_factor use_share "
            "infrastructure loss_capacity_cost loss_generation_cost cfur cvur cmin minimum_applies transmission_charge "
            "distribution_fixed distribution_upkeep distribution_losses ctmp ctmd administration total total_per_mwh",
            energy_mwh="MWh wheeled (EP).",
            transmission_energy_mwh="The MWh that count for the minimum charge (ETPR).",
            load_factor="`energy_mwh` as a share of the contracted MW in every hour of the month (FC).",
            minimum_applies="Whether `cmin` is more than `cfur` plus `cvur`.",
            transmission_charge="The larger of those two amounts.",
            distribution_fixed="The fixed cost below 69 kV.",
            distribution_upkeep="The cost of operation and maintenance below 69 kV.",
            distribution_losses="The cost of losses below 69 kV.",
            ctmp="The part of those three that is for loads charged point to point.",
            ctmd="The part that is for dispersed loads.",
            administration="The fixed charge for all its load points.",
            total="`transmission_charge` plus `ctmp`, `ctmd` and `administration`.",
        ),
        _table(
            "service_costs",
            "What each service does to the network, in the order of pricing.",
            "service holder signed self_supplied_losses contracted_mw load_points transmission use basic_use use_share "
            "basic_share loss_change_mw peak_loss_change_mw loss_capacity_cost infrastructure "
            "loss_generation_cost cfur",
            signed="The day on which its agreement was signed.",
            self_supplied_losses="Whether it supplies its own losses.",
            load_points="How many load points it has.",
            transmission="Whether it uses the network at 69 kV or more.",
            use="URT ser: the sum of `contribution` over its elements, or 0 if that is negative (3.9).",
            basic_use="URT sin: the sum of each element's `cost_per_mw` times its flow without the service (3.10).",
            basic_share="1 less `use_share` (r sin).",
        ),
        _table(
            "elements",
            "What each service does to each element. Flows are at the receiving end, and never negative.",
            "service branch from_node to_node kv region cost_per_mw loss_cost_per_mw_month flow_without_mw "
            "flow_with_mw contribution infrastructure loss_change_mw peak_loss_change_mw max_demand_without_mw "
            "max_demand_with_mw min_demand_without_mw min_demand_with_mw",
            when=_WITH_TRANSMISSION,
            kv="The voltage level of its higher end, kV.",
            cost_per_mw="The element's weight w: its cost for one MW (3.8).",
            flow_without_mw="The larger of its two flows without the service, MW.",
            flow_with_mw="The larger of its two flows with the service, MW.",
            contribution="`cost_per_mw` times the increase in that flow; negative for relief.",
            infrastructure="Its part of the service's `infrastructure`, in proportion to `contribution`.",
            max_demand_without_mw="Flow at maximum demand without the service, MW.",
            max_demand_with_mw="Flow at maximum demand with it, MW; the largest of its agreed situations.",
            min_demand_without_mw="Flow at minimum demand without the service, MW.",
            min_demand_with_mw="Flow at minimum demand with it, MW; the largest of its agreed situations.",
        ),
        _table(
            "losses",
            "The change in losses by voltage level and region.",
            "service kv region loss_cost_per_mw_month loss_change_mw peak_loss_change_mw loss_capacity_cost",
            when=_WITH_TRANSMISSION,
        ),
        _table(
            "distribution",
            "The monthly cost below 69 kV of each element of a path, and of each dispersed load.",
            "service month point procedure zone element share losses_mwh fixed upkeep losses",
            when="where a load is below 69 kV",
            point="The load point.",
            procedure="`point_to_point` or `dispersed`.",
            zone="Its distribution zone.",
            element="The line or transformer; blank for a dispersed load.",
            share="The load's share of the element's capacity with its reserve, or of the zone's maximum demand.",
            losses_mwh="MWh of losses charged to it.",
            fixed="The fixed cost.",
            upkeep="The cost of operation and maintenance; 0 for a dispersed load.",
            losses="The cost of those losses.",
        ),
        STATEMENT,
    ),
    note=f"{_MONEY}, except in `statement`.",
)

SCAN = ResultSchema(
    "tariff scan",
    (
        _table(
            "sites",
            "The nodes that could supply the load. Those confirmed on AC flows come first, and then the cheapest.",
            "rank node name area kv use_share cfur cvur cmin total total_per_mwh flow_model screened_total problem",
            rank="Its place, from 1; blank if its flow has no solution.",
            name="The node's name.",
            area="The node's area.",
            cfur="The fixed cost for a month (3.22).",
            total="The monthly bill: the larger of `cmin` and `cfur` plus `cvur`, plus administration.",
            screened_total="The monthly bill on DC flows.",
            problem="Why its flow has no solution; blank if it has one.",
        ),
    ),
    note=f"{_MONEY}. Amounts are means over the months of `energy_costs`.",
)
