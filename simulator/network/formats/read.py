"""The one way in for a network file: finds its format, decodes it and calls that reader."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from simulator.base.errors import InputError, Problem, format_names, os_reason
from simulator.base.language import tr, tr_later
from simulator.base.receipt import note_used
from simulator.base.text import decode_text
from simulator.network.formats.file import NetworkFile
from simulator.network.formats.matpower import read_matpower
from simulator.network.formats.pandapower_net import read_json, read_net
from simulator.network.formats.raw import read_raw

MAX_BYTES = 200 * 2**20  # a MATPOWER case of 80,000 buses takes about 30 MB
FORMATS = tr_later("a MATPOWER .m file, a PSS/E .raw file of revision 29 to 35, or a pandapower .json file")
NEVER_PICKLES = tr_later("a pickle can run code, so it is never loaded. Save the network with pandapower.to_json.")
REMEDIES = {
    ".p": NEVER_PICKLES,
    ".pkl": NEVER_PICKLES,
    ".pickle": NEVER_PICKLES,
    ".mat": tr_later("MATLAB binary files are not read. Write the case as text with savecase('name.m', mpc)."),
    ".sav": tr_later("PSS/E saved cases are not read. Export the case as a RAW file of revision 32 to 35."),
    ".rawx": tr_later("RAWX files are not read. Export the case as a RAW file of revision 32 to 35."),
    **dict.fromkeys(
        (".csv", ".xlsx", ".parquet"), tr_later("give a table of branches as `branches`; `network` takes {formats}.")
    ),
}


def read_network_file(source: str | os.PathLike[str] | Any) -> NetworkFile:
    """Read a MATPOWER, PSS/E RAW or pandapower file, or a pandapowerNet, which is left untouched."""
    network = _read_path(Path(source)) if isinstance(source, str | os.PathLike) else read_net(source)
    branches = network.branches[network.branches["in_service"]]
    faults = {
        tr("an impedance or tap is not finite. Complete the parameters of"): (
            ~np.isfinite(branches[["x_pu", "r_pu", "tap", "shift_degrees"]]).all(axis=1)
        ),
        tr("a tap must be above 0. Correct that of"): branches["tap"] <= 0,
        tr("a phase shift without reactance has no defined flow. Give a reactance to"): (
            (branches["x_pu"] == 0) & (branches["shift_degrees"] != 0)
        ),
    }
    if problems := [
        Problem(f"{message}: {format_names(branches['branch'][wrong])}.", network.file)
        for message, wrong in faults.items()
        if wrong.any()
    ]:
        raise InputError(problems)
    note_used("network", network.file, "rows", "nodes", rows=len(network.nodes))
    note_used(
        "network",
        network.file,
        "rows",
        "branches",
        tr("{number:,} in service", number=len(branches)),
        rows=len(network.branches),
    )
    return network


def _read_path(path: Path) -> NetworkFile:
    file, suffix = str(path), path.suffix.lower()
    if suffix in REMEDIES:
        raise InputError(tr(REMEDIES[suffix], formats=tr(FORMATS)), file)
    text = read_text(path)
    if suffix == ".json" or text.lstrip().startswith("{"):
        return read_json(text, file)
    if suffix == ".raw" or (suffix != ".m" and re.match(r"\s*(@!|[01][\s,]+[\d.]+([\s,]+\d\d\b|\s*/))", text)):
        return read_raw(text, file)
    if suffix == ".m" or re.search(r"^\s*mpc\.bus\s*=", text, re.MULTILINE):
        return read_matpower(text, file)
    raise InputError(tr("this is not a network file that can be read. Give {formats}.", formats=tr(FORMATS)), file)


def read_text(path: Path) -> str:
    """The file as text with plain line ends, from UTF-8, UTF-16, Windows-1252 or Latin-1."""
    file = str(path)
    try:
        if not path.is_file():
            raise InputError(tr("there is no such file. Give {formats}.", formats=tr(FORMATS)), file)
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                tr("the file is larger than the limit of {most} MB for a network.", most=MAX_BYTES // 2**20), file
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(tr("the file cannot be read: {reason}.", reason=os_reason(error)), file) from None
    if re.match(rb"\x80[\x02-\x05]", data):
        raise InputError(tr(NEVER_PICKLES), file)
    text = decode_text(data).rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(tr("this is not a text file, or it is damaged. Give {formats}.", formats=tr(FORMATS)), file)
    if not text.strip():
        raise InputError(tr("the file is empty."), file)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
