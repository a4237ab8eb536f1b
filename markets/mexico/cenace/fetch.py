"""`mexico fetch`: day-ahead prices from the web service, through a cache from which a broken fetch resumes."""

from __future__ import annotations

import datetime as dt
import os
import re
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from markets.mexico.cenace.collect import PricesResult, missing_prices, prices_result
from markets.mexico.cenace.commands import FETCH
from markets.mexico.cenace.replies import message_of, parse_reply
from markets.mexico.cenace.service import (
    MARKET_OPENED,
    NODES,
    PLAIN_NAME,
    ZONES,
    NotFoundError,
    Request,
    ServiceError,
    batches,
    download,
)
from markets.mexico.cenace.settings import FetchSettings
from markets.mexico.settings import MexicoSettings
from markets.mexico.systems import TIMEZONES
from simulator.base.errors import Findings, InputError, NoSolutionError, count, format_names
from simulator.base.language import tr, tr_later
from simulator.base.names import fold, respelt
from simulator.base.progress import track
from simulator.base.receipt import recording
from simulator.case import Case, reads_case
from simulator.clock.calendar import DAY, Calendar, days, load_zone
from simulator.clock.hours import name_hours
from simulator.config.sections import PeriodSettings
from simulator.plugins.table_help import lists_tables
from simulator.prices.assemble import assemble
from simulator.prices.markets import REAL_TIME
from simulator.prices.panel import COMPONENTS, PricePanel
from simulator.prices.rows import PriceRows

LONGEST_PAUSE_S = 60
# What a lone `Message` may mean. The manuals list none, and any other is taken for a refusal.
NO_DATA = re.compile(r"\bno (se )?(encontr|hay|exist)|\bsin (datos|resultados|informacion)|\bno data|\bnot found")
TRY_LATER = re.compile(
    r"^error\W*$|error has occurred|error interno|intent[ea]|try again|time ?out|no (esta )?disponible"
)


@lists_tables(FETCH)
@reads_case
def fetch_prices(case: Case) -> PricesResult:
    """Fetch day-ahead prices from CENACE's web service, for the nodes and zones of `mexico.fetch` over the period.

    It reads no table. Replies are kept in the folder `mexico.fetch.cache`.

    >>> import porteo
    >>> settings = {"mexico.fetch.zones": ["MONTERREY"], "period.start": "2024-03-01", "period.end": "2024-03-07"}
    >>> prices = porteo.mexico.fetch_prices(porteo.Case(settings=settings)).prices  # doctest: +SKIP
    """
    mexico = case.settings(MexicoSettings)
    system, settings = mexico.system or "SIN", mexico.fetch
    with Findings() as findings:
        nodes, zones = _names(settings.nodes, "nodes", findings), _names(settings.zones, "zones", findings)
        if not settings.nodes and not settings.zones:
            findings.add(tr("say what to fetch, such as --nodes 01PLO-115,06MON-115 or --zones MONTERREY."))
        start, end = _period(case.settings(PeriodSettings), system)
    requests = [*batches(NODES, system, nodes, start, end), *batches(ZONES, system, zones, start, end)]
    cache = (case.context.setup.home or Path()) / Path(settings.cache).expanduser()
    client = _Client(settings, cache, Calendar(TIMEZONES[system]))
    with recording([]):  # the replies are not the user's input
        replies = [client.rows(request) for request in track(requests, tr("Fetching prices"), len(requests))]
        if not (
            replies := [rows for rows in replies if not all(np.isnan(each).all() for each in rows.values.values())]
        ):
            answer = " " + tr("When asked, {answer}.", answer=min(client.unanswered)) if client.unanswered else ""
            raise InputError(
                tr(
                    "the web service has no prices for {names} in {system} from {start} to {end}.{answer} Check the "
                    "names, the days, --system and mexico.fetch.url.",
                    names=format_names([*nodes, *zones]),
                    system=system,
                    start=start,
                    end=end,
                    answer=answer,
                )
            )
        given = assemble(replies, client.calendar, tr("the web service's replies"))
    panel = _widened(given, sorted({*nodes, *zones}), client.calendar.hours(start, end))
    warnings = []
    if (given.start, given.end) != (start, end):
        warnings.append(
            tr(
                "the web service has prices from {first} to {last} only, not {start} to {end}.",
                first=given.start,
                last=given.end,
                start=start,
                end=end,
            )
        )
    warnings += _name_gaps(panel, system)
    for answer, failed in client.unanswered.items():
        asked = format_names(
            (
                tr("{names} from {start} to {end}", names=format_names(each.names, 3), start=each.start, end=each.end)
                for each in failed
            ),
            3,
        )
        warnings.append(tr("when the web service was asked for {asked}, {answer}.", asked=asked, answer=answer))
    opening = tr(
        "Fetched {replies} ({reused:,} from the cache in {cache}).",
        replies=count(len(requests), "reply", "replies"),
        reused=client.reused,
        cache=cache,
    )
    return prices_result(panel, system, opening, warnings)


def _widened(panel: PricePanel, names: Sequence[str], hours: pd.DataFrame) -> PricePanel:
    """The panel over all the names and hours that were asked for, so that what never came is a gap."""
    whole = replace(panel, hours=hours, nodes=pd.Index(names, dtype=object, name="node"))
    cells = np.ix_(whole.rows_of(panel.hours), whole.nodes.get_indexer(panel.nodes))
    components = {name: np.full((len(hours), len(names)), np.nan) for name in panel.components}
    for name, values in components.items():
        values[cells] = panel.components[name]
    return replace(whole, components=components)


def _name_gaps(panel: PricePanel, system: str) -> list[str]:
    missing, warnings = missing_prices(panel), []
    if (absent := missing.all(axis=0)).any():
        names = format_names(panel.nodes[absent])
        warnings.append(
            tr(
                "the web service has no prices for {names} in {system}. Check the names and --system.",
                names=names,
                system=system,
            )
        )
    if len(partial := np.flatnonzero(missing.any(axis=0) & ~absent)):
        gaps = (
            tr(
                "{node} in {hours}",
                node=panel.nodes[node],
                hours=name_hours(panel.hours, np.flatnonzero(missing[:, node])),
            )
            for node in partial
        )
        warnings.append(
            tr(
                "a price or a component is missing at {gaps}. The table gaps lists them all.",
                gaps=format_names(gaps, 3),
            )
        )
    return warnings


def _names(typed: Sequence[str], setting: str, findings: Findings) -> list[str]:
    """Names as CENACE writes them: capitals with no accents, and spaces between the words of a zone."""
    names = set()
    for each in typed:
        name = fold(each.replace("-", " ") if setting == "zones" else each).upper()
        if not PLAIN_NAME.fullmatch(name) or len(name) > 40 or (setting == "nodes" and " " in name):
            example = "01PLO-115" if setting == "nodes" else "LOS CABOS"
            findings.add(
                tr('"{name}" is not one of CENACE\'s names, such as {example}.', name=each, example=example),
                column=f"mexico.fetch.{setting}",
            )
        names.add(name)
    return sorted(names)


def _period(period: PeriodSettings, system: str) -> tuple[dt.date, dt.date]:
    if period.start is None or period.end is None:
        raise InputError(tr("say which days to fetch, with --start and --end."))
    if period.start < MARKET_OPENED[system]:
        raise InputError(
            tr(
                "the day-ahead market of {system} opened on {day}. Give a later --start.",
                system=system,
                day=MARKET_OPENED[system],
            )
        )
    if period.end > (tomorrow := dt.datetime.now(load_zone(TIMEZONES[system])).date() + DAY):
        raise InputError(
            tr("prices are published one day ahead, so --end can be {tomorrow} at the latest.", tomorrow=tomorrow)
        )
    return period.start, period.end


@dataclass
class _Client:
    settings: FetchSettings
    cache: Path
    calendar: Calendar
    reused: int = 0
    sent: int = 0
    unanswered: dict[str, list[Request]] = field(default_factory=dict)  # by what the service said

    def rows(self, request: Request) -> PriceRows:
        """Only a complete reply is kept, since what is missing today may be published tomorrow."""
        file = self.cache / request.file_name(self.settings.url)
        try:
            rows = _validated(file.read_bytes(), request, str(file))
        except (OSError, ServiceError):
            pass  # not there, or damaged
        else:
            if self._is_complete(rows, request):
                self.reused += 1
                return rows
        body, rows = self._ask(request)
        if self._is_complete(rows, request):
            self._keep(body, file)
        return rows

    def _is_complete(self, rows: PriceRows, request: Request) -> bool:
        """Whether each node has all that was asked for, or else nothing at all, as when it did not exist yet."""
        try:
            panel = assemble([rows], self.calendar, rows.file)
        except InputError:
            return False
        hours = sum(map(self.calendar.hours_in, days(request.start, request.end)))
        return all(len(values) == hours and not np.isnan(values).any() for values in panel.components.values())

    def _ask(self, request: Request) -> tuple[bytes, PriceRows]:
        url, failures = request.url(self.settings.url), 0
        while True:
            if self.sent:
                time.sleep(min(self.settings.pause_s * 2**failures, LONGEST_PAUSE_S))
            self.sent += 1
            try:
                body = download(url, self.settings.timeout_s)
                return body, _validated(body, request, url)
            except NotFoundError as error:
                self.unanswered.setdefault(str(error), []).append(request)
                return b"", _validated(b"", request, url)
            except ServiceError as error:
                failures += 1
                if not error.passing or failures > self.settings.retries:
                    remedy = (
                        tr_later("Run the command again to resume from the replies kept in {cache}.")
                        if error.passing
                        else tr_later(
                            "Once that is put right, run the command again to resume from the replies kept in {cache}."
                        )
                    )
                    failure = tr(
                        "the web service failed after {tries} at {url}: {error}.",
                        tries=count(failures, "try", "tries"),
                        url=url,
                        error=error,
                    )
                    raise NoSolutionError(f"{failure} {tr(remedy, cache=self.cache)}") from error

    def _keep(self, body: bytes, file: Path) -> None:
        partial = file.with_name(f".{file.name}.{os.getpid()}")
        try:
            self.cache.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(body)
                partial.replace(file)
            finally:
                partial.unlink(missing_ok=True)
        except OSError as error:
            message = tr(
                "the cache cannot be written: {reason}. Choose another folder with --cache.", reason=error.strerror
            )
            raise InputError(message, str(self.cache)) from error


def _validated(body: bytes, request: Request, name: str) -> PriceRows:
    """The prices of a reply, which must be those that were asked for."""
    try:
        reply = parse_reply(body, name)
    except InputError as error:
        if message := message_of(body):
            kind = NotFoundError if NO_DATA.search(fold(message)) else ServiceError
            raise kind(
                tr('it answered "{message}"', message=message), passing=bool(TRY_LATER.search(fold(message)))
            ) from error
        raise ServiceError(error.problems[0].message.partition(". ")[0].rstrip(".")) from error
    if reply.table.empty and (message := message_of(body)):
        raise NotFoundError(tr('it answered "{message}"', message=message))
    try:
        rows = reply.rows(COMPONENTS)
    except InputError as error:  # the reply came whole, so the same would come again
        raise ServiceError(str(error.problems[0]).partition(". ")[0].rstrip("."), passing=False) from error
    if reply.label.market == REAL_TIME or reply.label.system not in (None, request.system):
        raise ServiceError(
            tr("the reply is not of the day-ahead market of {system}", system=request.system), passing=False
        )
    rows = replace(rows, nodes=respelt(rows.nodes, request.names))
    if len(rows) and not (request.start <= rows.start <= rows.end <= request.end and {*rows.nodes} <= {*request.names}):
        raise ServiceError(tr("the reply is for other days or nodes than those asked for"), passing=False)
    return rows
