"""Small illustrative network files."""

MATPOWER = """function mpc = triangle
%% a comment, with 'quotes' and = signs
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
    10 3  0  0 0 0 1 1 0 230 1 1.1 0.9;
    20 1  0  0 0 0 1 1 0 230 1 1.1 0.9;
    30 1 85 20 5 0 2 1 0   0 1 1.1 0.9;
];
mpc.gen = [
    10 90 0 Inf -Inf 1.02 100 1 200 0;
    20 50 0 99  -99  1.00 100 0 200 0;
];
mpc.branch = [
    10 20 0.01 0.1 0 100 120 140 0 0 1 -360 360;
    20 30 0.01 0.1 0   0   0   0 0 0 1 -360 360;
    10 30 0.01 0.1 0  50   0   0 0 0 1 -360 360;
];
"""

RAW_SECTIONS = [
    *("BUS", "LOAD", "FIXED SHUNT", "GENERATOR", "BRANCH", "SYSTEM SWITCHING DEVICE", "TRANSFORMER", "AREA"),
    *("TWO-TERMINAL DC", "VSC DC LINE", "IMPEDANCE CORRECTION", "MULTI-TERMINAL DC", "MULTI-SECTION LINE", "ZONE"),
    *("INTER-AREA TRANSFER", "OWNER", "FACTS DEVICE", "SWITCHED SHUNT", "GNE", "INDUCTION MACHINE"),
]


def raw(revision=33, base_mva=100, **more):
    """Buses 1 to 3 at 230, 115 and 13.8 kV, and 90 MW from 1 to 3. Keywords add lines to the sections."""
    records = {
        "bus": "1,'MÉRIDA, A/B',230,3,7,1,1,1,0\n2,'DOS',115,1,7,1,1,1,0\n3,'TRES',13.8,1,8,1,1,1,0\n",
        "load": "3,'1',1,1,1,90,10,0,0,0,0\n",
        "generator": "1,'1',90,0,99,-99,1.0\n",
    }
    lines = [f"0, {base_mva}, {revision}, 0, 0, 60 / illustrative\nFirst title\n\n"]
    for name in RAW_SECTIONS:
        if revision >= 34 or name != "SYSTEM SWITCHING DEVICE":
            key = name.lower().replace(" ", "_").replace("-", "_")
            lines += [records.get(key, ""), more[key] + "\n" if key in more else "", f"0 / END OF {name} DATA\n"]
    return "".join(lines) + "Q\n"


def write(folder, name, text, encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path
