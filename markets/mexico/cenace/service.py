"""Requests to SW-PML (nodes) and SW-PEND (load zones), as their manuals of January 2020 describe them."""

from __future__ import annotations

import datetime as dt
import hashlib
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from http.client import HTTPException

from markets.mexico.cenace.replies import message_of
from simulator.base.language import tr
from simulator.clock.calendar import DAY

MAX_DAYS = 7  # both manuals, V
MARKET_OPENED = {"SIN": dt.date(2016, 1, 29), "BCA": dt.date(2016, 1, 27), "BCS": dt.date(2016, 3, 23)}  # V
MAX_REPLY_BYTES = 16 * 2**20  # a full reply is under 1 MB
PLAIN_NAME = re.compile(r"[A-Z0-9]+([-. ][A-Z0-9]+)*")  # nothing in it has a meaning in an address
BUSY = (408, 429, 500, 502, 503, 504)  # the statuses after which the same request may succeed


@dataclass(frozen=True)
class Service:
    path: str
    most_names: int  # V


NODES = Service("SWPML", 20)
ZONES = Service("SWPEND", 10)


class ServiceError(Exception):
    """A request failed. `passing` says whether the same request may succeed later."""

    def __init__(self, cause: str, *, passing: bool = True) -> None:
        super().__init__(cause)
        self.passing = passing


class NotFoundError(ServiceError):
    """The service has nothing for this request. Other requests may still succeed."""


@dataclass(frozen=True)
class Request:
    """Day-ahead prices of some nodes or zones, whose names match `PLAIN_NAME`."""

    service: Service
    system: str
    names: tuple[str, ...]
    start: dt.date
    end: dt.date

    def url(self, address: str) -> str:
        names = ",".join(self.names).replace(" ", "-")
        period = f"{self.start:%Y/%m/%d}/{self.end:%Y/%m/%d}"
        return f"{address}/{self.service.path}/SIM/{self.system}/MDA/{names}/{period}/JSON"

    def file_name(self, address: str) -> str:
        digest = hashlib.sha256(self.url(address).encode()).hexdigest()[:16]
        return f"{self.service.path}_{self.system}_MDA_{self.start}_{self.end}_{digest}.json"


def batches(service: Service, system: str, names: Sequence[str], start: dt.date, end: dt.date) -> Iterator[Request]:
    """The fewest requests within the service's limits."""
    for offset in range(0, (end - start).days + 1, MAX_DAYS):
        first = start + DAY * offset
        last = min(end, first + DAY * (MAX_DAYS - 1))
        for index in range(0, len(names), service.most_names):
            yield Request(service, system, tuple(names[index : index + service.most_names]), first, last)


def download(url: str, timeout_s: float) -> bytes:
    """The body of the reply, which is empty where the service has no content."""
    deadline = time.monotonic() + timeout_s
    body = bytearray()
    try:
        with urllib.request.build_opener(_NoRedirects).open(url, timeout=timeout_s) as reply:
            while piece := reply.read1(2**16):
                body += piece
                if len(body) > MAX_REPLY_BYTES:
                    raise ServiceError(
                        tr("the reply is over {size} MB", size=MAX_REPLY_BYTES // 2**20),
                        passing=False,
                    )
                if time.monotonic() > deadline:
                    raise TimeoutError
            if reply.length:
                raise ServiceError(tr("the reply was cut short"))
    except urllib.error.HTTPError as error:
        raise _refusal(error) from error
    except (OSError, HTTPException, UnicodeError) as error:
        cause = getattr(error, "reason", error) if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, TimeoutError):
            raise ServiceError(tr("no reply came within {timeout_s:g} s", timeout_s=timeout_s)) from error
        unknown_host = isinstance(cause, socket.gaierror) and cause.errno == socket.EAI_NONAME
        lasting = unknown_host or isinstance(cause, ssl.SSLCertVerificationError | UnicodeError)
        raise ServiceError(str(cause), passing=not lasting) from error
    return bytes(body)


def _refusal(error: urllib.error.HTTPError) -> ServiceError:
    cause = tr("it answered {code} {reason}", code=error.code, reason=error.reason)
    with error, suppress(OSError, HTTPException):
        if message := message_of(error.read(2**16)):
            cause += f', "{message}"'
    kind = NotFoundError if error.code == HTTPStatus.NOT_FOUND else ServiceError
    return kind(cause, passing=error.code in BUSY)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """The manuals list no redirection, so requests go to the address in the settings and nowhere else."""

    def redirect_request(self, *reply: object, **details: object) -> None:
        return None
