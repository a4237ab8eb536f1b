"""RAW transformers as branches: impedance correction tables applied, and three windings made a star."""

from __future__ import annotations

import re

import numpy as np

from simulator.base.errors import Findings, warn
from simulator.base.language import tr
from simulator.network.formats.checks import Record
from simulator.network.formats.powerio_model import Element, Model
from simulator.network.formats.raw_text import RawText, number_at, text_at

ROUNDING = 1e-12  # of the largest impedance of a star: what is left where the three sums cancel


def _impedance(element: Element) -> complex:
    return complex(float(element["r"]), float(element["x"]))  # powerio writes an overflow as text


class Transformers:
    """Walks powerio's transformers in step with their records. Star nodes are added to the model's buses."""

    def __init__(self, model: Model, raw: RawText, findings: Findings, file: str) -> None:
        self._model, self._findings, self._file = model, findings, file
        self._buses = {bus["id"]: bus for bus in model["buses"]}
        self._two = iter(model["branches"][len(raw.sections["BRANCH"]) :])
        self._three = (unit.get("value", unit) for unit in model["transformers_3w"])
        self._table_field = {32: 13, 33: 13, 34: 22, 35: 23}[raw.revision]
        self._faults = {
            found[1]: found[2]
            for message in model["assumed"]
            if (found := re.search(r'transformer (\d+-\d+-\d+ id "\w*"):? ([^;]*)', message))
        }

    def next_branches(self, records: list[Record], label: Element) -> list[Element]:
        self._check_units(records, label["uid"])
        if len(records) == 5:
            return self._star(next(self._three), records, label)
        branch = next(self._two)
        table = branch["extras"].get("impedance_correction")
        factor = self._correction(table, records[2], self._first_ratio(records), branch["shift"])
        impedance = _impedance(branch) * factor
        return [branch | label | {"r": impedance.real, "x": impedance.imag}]

    def _check_units(self, records: list[Record], uid: str) -> None:
        """Where the units cannot be converted powerio assumes others, which would give wrong flows."""
        first, impedances = records[:2]
        ends = "-".join(str(int(number_at(first, end))) for end in range(3))
        circuit = re.sub(r"\W", "", text_at(first, 3, "1"))
        if fault := self._faults.get(f'{ends} id "{circuit}"'):  # not a message
            self._findings.add(
                tr("transformer {name}, {fault}. Correct it.", name=uid, fault=fault), self._file, first.line
            )
        elif number_at(first, 5) == 3:
            for start in (0, 3, 6) if len(records) == 5 else (0,):
                loss_w, base_mva = number_at(impedances, start), number_at(impedances, start + 2)
                if base_mva and loss_w / 1e6 / base_mva > abs(number_at(impedances, start + 1)):
                    message = tr(
                        "transformer {name} has more load loss than its impedance allows. CZ 3 takes watts.", name=uid
                    )
                    self._findings.add(message, self._file, impedances.line)

    def _first_ratio(self, records: list[Record]) -> float:
        """The turns of winding 1, per unit of its bus's base voltage."""
        code, kv = number_at(records[0], 4, 1), self._buses[int(number_at(records[0], 0))]["base_kv"] or 1.0
        turns, nominal_kv = number_at(records[2], 0), number_at(records[2], 1) or kv
        return float(turns / kv if code == 2 else turns * nominal_kv / kv if code == 3 else turns)

    def _correction(self, table: Element | None, winding: Record, ratio: float, shift_degrees: float) -> complex:
        """The factor on a winding's impedance at its present ratio or angle, by linear interpolation."""
        if not (table and table["points"]):
            if number_at(winding, self._table_field):
                number = text_at(winding, self._table_field)
                warn(
                    tr(
                        "{file}, line {line}: there is no impedance correction table {number}; none is used.",
                        file=self._file,
                        line=winding.line,
                        number=number,
                    )
                )
            return 1
        points = sorted(table["points"], key=lambda point: point["value"])
        factors = [complex(point["factor_re"], point["factor_im"]) for point in points]
        present = shift_degrees if table["variable"] == "angle" else ratio
        return complex(np.interp(present, [point["value"] for point in points], factors))

    def _star(self, unit: Element, records: list[Record], label: Element) -> list[Element]:
        """One branch from each winding's bus to a new node, with the magnetising current at winding 1."""
        windings, node = unit["windings"], f"{label['uid']}:star"
        closed = [unit["in_service"] and on for on in unit["extras"].get("winding_in_service", [True] * 3)]
        impedances = self._star_impedances(unit, records)
        # The star's angle is free, so a winding without reactance hands its shift to the other two.
        turn = next((w["shift"] for w, z in zip(windings, impedances, strict=True) if z.imag == 0), 0.0)
        ends = [self._buses[winding["bus"]] for winding in windings]
        live = any(on and bus["kind"] != "ISOLATED" for on, bus in zip(closed, ends, strict=True))
        self._model["buses"].append(
            {
                "id": node,
                "name": text_at(records[0], 10),
                "area": ends[0]["area"],
                "kind": "PQ" if live else "ISOLATED",
                "base_kv": max(bus["base_kv"] for bus in ends),
                "vm": unit["star_vm"],
                "va": unit["star_va"] + turn,
            }
        )
        branches = [
            winding
            | label
            | {"uid": f"{label['uid']}:{number}", "from": winding["bus"], "to": node, "in_service": on}
            | {"r": z.real, "x": z.imag, "b": 0.0, "shift": winding["shift"] - turn}
            for number, winding, z, on in zip((1, 2, 3), windings, impedances, closed, strict=True)
        ]
        behind_tap = windings[0]["tap"] ** 2
        magnetising = {"g_fr": unit["mag_g"] * behind_tap, "b_fr": unit["mag_b"] * behind_tap}
        branches[0]["charging"] = magnetising | {"g_to": 0.0, "b_to": 0.0}
        return branches

    def _star_impedances(self, unit: Element, records: list[Record]) -> list[complex]:
        """With ZCOD 1, the tables of windings 1, 2 and 3 correct Z1-2, Z2-3 and Z3-1 instead of the star's legs."""
        tables = unit["extras"].get("impedance_correction") or [None] * 3
        factors = np.array(
            [
                self._correction(table, record, winding["tap"], winding["shift"])
                for table, record, winding in zip(tables, records[2:], unit["windings"], strict=True)
            ]
        )
        between_buses = unit["extras"].get("psse_zcod")
        z12, z23, z31 = np.array([_impedance(each) for each in unit["z"]]) * (factors if between_buses else 1)
        legs = np.array([z12 + z31 - z23, z12 + z23 - z31, z23 + z31 - z12]) / 2
        legs.imag[abs(legs.imag) <= ROUNDING * abs(legs).max()] = 0
        return [complex(leg) for leg in legs * (1 if between_buses else factors)]
