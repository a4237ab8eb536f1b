"""An illustrative pandapower network with every kind of branch, and its flows by our branch ids."""

import copy
from functools import cache

from simulator.network.formats.quiet import quiet

with quiet():
    import pandapower as pp


def meshed_net():
    return copy.deepcopy(_meshed_net())


@cache
@quiet()
def _meshed_net():
    net = pp.create_empty_network(sn_mva=10)
    for index, kv in {7: 230, 3: 230, 4: 230, 10: 115, 11: 115, 12: 115, 20: 13.8}.items():
        pp.create_bus(net, kv, name=f"Bus {index}", index=index, zone=1, geodata=(-99.1, 19.4))
    pp.create_bus(net, 115, index=13, in_service=False)
    pp.create_ext_grid(net, 7, 1.02)
    for index, (i, j, km) in {5: (7, 3, 80), 2: (7, 4, 50), 8: (10, 11, 30), 9: (10, 12, 20), 1: (12, 13, 5)}.items():
        pp.create_line_from_parameters(net, i, j, km, 0.05, 0.4, 9, 0.5, index=index)
    pp.create_line_from_parameters(net, 3, 4, 60, 0.05, 0.4, 9, 0.5, index=6, parallel=2, df=0.8)
    pp.create_switch(net, 12, 9, "l", closed=False)
    pp.create_switch(net, 11, 12, "b", index=4, in_ka=2)
    pp.create_switch(net, 10, 12, "b", index=5, z_ohm=25)
    pp.create_switch(net, 3, 4, "b", index=6, closed=False)
    taps = {"tap_neutral": 0, "tap_min": -9, "tap_max": 9, "tap_pos": 3}
    ratio = {"tap_changer_type": "Ratio", "tap_step_percent": 1.25, **taps}
    unit = (100, 225, 118, 0.4, 12, 60, 0.1)
    pp.create_transformer_from_parameters(net, 3, 10, *unit, tap_side="lv", parallel=2, df=0.9, **ratio)
    shifter = {"tap_changer_type": "Ideal", "tap_step_degree": 1, **taps}
    pp.create_transformer_from_parameters(net, 4, 11, *unit, tap_side="hv", **shifter)
    pp.create_transformer_from_parameters(net, 7, 11, *unit)
    pp.create_switch(net, 7, 2, "t", closed=False)
    windings = (230, 115, 13.8, 120, 100, 40, 10, 11, 12, 0.3, 0.3, 0.3, 50, 0.1)
    pp.create_transformer3w_from_parameters(
        net, 4, 12, 20, *windings, shift_lv_degree=150, tap_side="mv", index=3, **ratio
    )
    pp.create_impedance(net, 7, 10, 0.01, 0.2, 50)
    pp.create_load(net, 11, 100, 20, scaling=0.9)
    pp.create_load(net, 20, 25, 5)
    pp.create_load(net, 13, 99)
    pp.create_load(net, 10, 99, in_service=False)
    pp.create_gen(net, 3, 40, 1.01)
    pp.create_sgen(net, 12, 8)
    pp.create_storage(net, 10, 3, 10)
    pp.create_motor(net, 10, 2, 0.9, efficiency_percent=80, loading_percent=50)
    pp.create_shunt(net, 10, -10, 0.5, vn_kv=110, step=2, max_step=2)
    pp.create_ward(net, 4, 4, 1, 2, 1)
    return net


def result_flows(net):
    """MW entering at the from end of each branch for which pandapower reports it."""
    columns = {"line": "p_from_mw", "trafo": "p_hv_mw", "impedance": "p_from_mw"}
    flows = {f"{name}:{i}": mw for name, c in columns.items() for i, mw in net[f"res_{name}"][c].fillna(0).items()}
    return flows | {f"trafo3w:{index}:hv": mw for index, mw in net.res_trafo3w.p_hv_mw.items()}
