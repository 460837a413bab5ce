"""The Elexon Insights API: what to ask it for a day, and how to ask patiently."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from email.utils import parsedate_to_datetime
from threading import Event

import httpx
import tenacity

from ruleengine.market import calendar
from ruleengine.market.errors import InputError
from ruleengine.market.tables import TABLES
from ruleengine.readers.records import limits

BASE_URL = "https://data.elexon.co.uk/bmrs/api/v1"

_LONGEST_WAIT = 600
"""In seconds. Told to wait longer, we stop instead, and the user resumes later."""
_DAY = 48
_GATE_CLOSURE = 3
"""How many half hours past the horizon are fixed. Notifications for later ones may yet change."""


class FetchError(InputError):
    """A download that failed. What was already saved is kept."""


@dataclass(frozen=True)
class Request:
    file: str
    """The name under which the reply is saved. It starts with the table's."""
    path: str
    query: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    body: bytes
    records: int


@dataclass(frozen=True)
class Bundle:
    """Requests whose replies are kept together or not at all."""

    label: str
    requests: tuple[Request, ...]
    needed: int = 1
    """How many of the replies must hold records, for the data to count as published."""


def bundles(day: date, horizon: int, raw: bool) -> list[Bundle]:
    """What to download for a day. Nothing from the half hour `horizon` on is published yet."""
    whole = calendar.half_hours(day, day)
    half_hours = range(whole.start, min(whole.stop, horizon))

    def dataset(table: str, name: str, before: int = 0, by_publication: bool = False) -> Request:
        margin = TABLES[table].margin
        start = calendar.start_of(half_hours.start - margin - before)
        stop = min(half_hours.stop + margin, horizon + _GATE_CLOSURE)
        end = calendar.start_of(stop) - timedelta(seconds=1)
        names = ("publishDateTimeFrom", "publishDateTimeTo") if by_publication else ("from", "to")
        query = {
            name: f"{time:%Y-%m-%dT%H:%M:%SZ}"
            for name, time in zip(names, (start, end), strict=True)
        }
        return Request(f"{table}.json", f"datasets/{name}/stream", query)

    def stack(period: int) -> Bundle:
        route = "balancing/settlement/stack/all"
        sides = (
            Request(f"stack-{period:02}-{side}.json", f"{route}/{side}/{day}/{period}")
            for side in ("bid", "offer")
        )
        return Bundle(f"the stack of period {period}", tuple(sides))

    day_before = calendar.periods_in(max(day - timedelta(1), calendar.FIRST_DAY))
    prices = Request("published_prices.json", f"balancing/settlement/system-prices/{day}")
    wanted = [
        Bundle("system prices", (prices,)),
        Bundle("market index data", (dataset("market_index", "MID", day_before),)),
        Bundle("net adjustments", (dataset("net_adjustments", "NETBSAD"),)),
        Bundle("adjustments", (dataset("adjustments", "DISBSAD"),), needed=0),
        *(stack(period) for period in range(1, len(half_hours) + 1)),
    ]
    if raw:
        physical = (
            dataset("physical_notifications", "PN"),
            dataset("bid_offer_data", "BOD"),
            dataset("acceptances", "BOALF"),
        )
        loss_of_load = dataset("loss_of_load", "LOLPDRM", 2 * _DAY, by_publication=True)
        demand_control = dataset("demand_control", "DCI", by_publication=True)
        wanted += [
            Bundle("raw balancing data", physical, needed=len(physical)),
            Bundle("loss of load probabilities", (loss_of_load,), needed=0),
            Bundle("demand control", (demand_control,), needed=0),
        ]
    return wanted


class _Passing(Exception):
    """A fault that may be gone on another try."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Client:
    """Threads may share it. Setting `stopping` ends their waits and their retries."""

    def __init__(self, base_url: str, timeout: float, attempts: int, backoff: float) -> None:
        try:
            url = httpx.URL(base_url)
        except httpx.InvalidURL as error:
            raise FetchError(f"{base_url!r} is not a web address ({error})") from None
        if url.scheme not in ("http", "https") or not url.host:
            raise FetchError(f"{base_url!r} is not a web address: it must start with https://")
        self.stopping = Event()
        self._http = httpx.Client(
            base_url=url,
            timeout=timeout,
            headers={"Accept": "application/json", "User-Agent": "bsc-ruleengine"},
        )
        self._attempts = attempts
        self._backoff = tenacity.wait_random_exponential(backoff, max=60, min=backoff)

    def close(self) -> None:
        self._http.close()

    def get(self, request: Request) -> Reply | None:
        """The reply, or None if the service has no such thing."""
        sent = self._http.build_request("GET", request.path, params=dict(request.query))
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_Passing),
            stop=tenacity.stop_after_attempt(self._attempts),
            wait=self._wait,
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(self._try, sent)
        except _Passing as fault:
            raise FetchError(f"{sent.url}: {fault}, after {self._attempts} attempts") from None

    def _wait(self, state: tenacity.RetryCallState) -> float:
        fault = state.outcome.exception() if state.outcome else None
        return max(self._backoff(state), fault.wait if isinstance(fault, _Passing) else 0)

    def _sleep(self, seconds: float) -> None:
        if self.stopping.wait(seconds):
            raise FetchError("the download was stopped")

    def _try(self, request: httpx.Request) -> Reply | None:
        try:
            response = self._http.send(request, stream=True)
            try:
                body = _body(response)
            finally:
                response.close()
        except httpx.RequestError as error:
            raise _Passing(str(error) or type(error).__name__) from None
        status = f"status {response.status_code} {response.reason_phrase}"
        if response.status_code in (408, 429) or response.is_server_error:
            wait = _retry_after(response.headers.get("Retry-After", ""))
            if wait > _LONGEST_WAIT:
                raise FetchError(f"{request.url}: {status}, and a request to wait {wait:.0f} s")
            raise _Passing(status, wait)
        if response.status_code == 404 and "/settlement/" in request.url.path:
            return None
        if not response.is_success:
            raise FetchError(f"{request.url}: {status}: {body[:200].decode(errors='replace')!r}")
        return Reply(body, _count(body))


def _body(response: httpx.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > limits.FILE_BYTES:
            raise FetchError(f"{response.url}: the reply is over {limits.FILE_BYTES >> 30} GiB")
    return bytes(body)


def _retry_after(header: str) -> float:
    """Seconds to wait, from a number of them or from a time."""
    if header.strip().isdecimal():
        return float(header)
    try:
        until = parsedate_to_datetime(header)
    except ValueError:
        return 0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _count(body: bytes) -> int:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        raise _Passing("the reply is empty, cut short or not JSON") from None
    records = (
        (document["data"] or []) if isinstance(document, dict) and "data" in document else document
    )
    if not isinstance(records, list):
        raise _Passing("the reply is not a list of records")
    return len(records)
