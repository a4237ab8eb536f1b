"""Decode a settings file or a network file. Tables have stricter rules, in `simulator.tables.encoding`."""

from __future__ import annotations

import codecs


def decode_text(data: bytes) -> str:
    """Decode UTF-16, UTF-8 or Windows-1252. Each line may differ, since a file may have been edited in two programs."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    return "".join(map(_decode_line, data.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return line.decode(encoding)
        except UnicodeDecodeError:
            continue
    return line.decode("latin-1")
