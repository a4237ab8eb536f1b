"""The one way in for a network file: finds its format, decodes it and calls that reader."""

from __future__ import annotations

import codecs
import os
import re
from pathlib import Path
from typing import Any

from simulator.errors import InputError, some
from simulator.network.formats.file import NetworkFile
from simulator.network.formats.matpower import read_matpower
from simulator.network.formats.pandapower_net import read_json, read_net
from simulator.network.formats.raw import read_raw

MOST_BYTES = 200 * 2**20  # a MATPOWER case of 80,000 buses takes about 30 MB
FORMATS = "a MATPOWER .m file, a PSS/E .raw file of revision 32 to 35, or a pandapower .json file"
NEVER_PICKLES = "a pickle can run code, so it is never loaded. Save the network with pandapower.to_json."
REMEDIES = {
    ".p": NEVER_PICKLES,
    ".pkl": NEVER_PICKLES,
    ".pickle": NEVER_PICKLES,
    ".mat": "MATLAB binary files are not read. Write the case as text with savecase('name.m', mpc).",
    ".sav": "PSS/E saved cases are not read. Export the case as a RAW file of revision 32 to 35.",
    ".rawx": "RAWX files are not read. Export the case as a RAW file of revision 32 to 35.",
    **dict.fromkeys(
        (".csv", ".xlsx", ".parquet"), f"give a table of branches as `branches`; `network` takes {FORMATS}."
    ),
}


def read_network_file(source: str | os.PathLike[str] | Any) -> NetworkFile:
    """Read a MATPOWER, PSS/E RAW or pandapower file, or a pandapowerNet, which is left untouched."""
    network = _read_path(Path(source)) if isinstance(source, str | os.PathLike) else read_net(source)
    branches = network.branches
    shifters = branches[branches["in_service"] & (branches["x_pu"] == 0) & (branches["shift_degrees"] != 0)]
    if len(shifters):
        message = "a phase shift without reactance has no defined flow. Give each its reactance"
        raise InputError(f"{message}: {some(shifters['branch'])}.", network.file)
    return network


def _read_path(path: Path) -> NetworkFile:
    file, suffix = str(path), path.suffix.lower()
    if suffix in REMEDIES:
        raise InputError(REMEDIES[suffix], file)
    text = _text(path)
    if suffix == ".json" or text.lstrip().startswith("{"):
        return read_json(text, file)
    if suffix == ".raw" or (suffix != ".m" and re.match(r"\s*(@!|0[\s,]+[\d.]+[\s,]+\d\d\b)", text)):
        return read_raw(text, file)
    if suffix == ".m" or re.search(r"^\s*mpc\.bus\s*=", text, re.MULTILINE):
        return read_matpower(text, file)
    raise InputError(f"this is not a network file that can be read. Give {FORMATS}.", file)


def _text(path: Path) -> str:
    """The file as text with plain line ends, from UTF-8, UTF-16, Windows-1252 or Latin-1."""
    file = str(path)
    try:
        if not path.is_file():
            raise InputError(f"there is no such file. Give {FORMATS}.", file)
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MB for a network.", file)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"the file cannot be read: {error.strerror}.", file) from None
    if re.match(rb"\x80[\x02-\x05]", data):
        raise InputError(NEVER_PICKLES, file)
    text = _decode(data).rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    if "\0" in text:
        raise InputError(f"this is not a text file, or it is damaged. Give {FORMATS}.", file)
    if not text.strip():
        raise InputError("the file is empty.", file)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")


def _decode(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ("utf-16",) if wide else ("utf-8-sig", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")
