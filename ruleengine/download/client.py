"""An HTTP client for lists of JSON records, which retries temporary faults with growing waits."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from threading import Event

import httpx
import tenacity

from ruleengine.untyped import Parsed

from .network import FetchError, SystemTransport

_LONGEST_WAIT_SECONDS = 600
"""If the server asks for a longer wait, the download stops, and the user resumes it later."""
_MOST_REDIRECTS = 5
_LARGEST_REPLY_BYTES = 256 * 2**20
"""A day of bid-offer data, the largest real reply, is well under half of it."""

ReplyRecords = list[dict[str, Parsed]]


@dataclass(frozen=True)
class Request:
    """A GET request, whose `path` is relative to the API's base address."""

    file: str
    """The name under which the reply is saved. It starts with the table's name."""
    path: str
    query: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    """A reply's bytes, exactly as they were received, and the records in them."""

    body: bytes
    records: ReplyRecords

    @classmethod
    def parse(cls, body: bytes) -> "Reply":
        """Parse a list of records, bare or under `data`. Raise ValueError for anything else."""
        try:
            records = json.loads(body)
        except (ValueError, RecursionError):
            raise ValueError("the reply is empty, cut short or not JSON") from None
        if isinstance(records, dict) and "data" in records:
            records = records["data"] or []
        if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
            raise ValueError("the reply is not a list of records")
        return cls(body, records)


class _TemporaryFault(Exception):
    """A fault that may be gone on another try. `wait` is the seconds that the server asked for."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class Client:
    """Sends requests. Threads may share it, and setting `stopping` ends their waits and retries."""

    def __init__(
        self, base_url: str, timeout: float, attempts: int, backoff: float, one_server: bool
    ) -> None:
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
            transport=SystemTransport(),
            trust_env=False,
            follow_redirects=True,
            max_redirects=_MOST_REDIRECTS,
            event_hooks={
                "request": [partial(_refuse_other_server, url)] if one_server else [],
                "response": [_refuse_downgrade],
            },
        )
        self._attempts = attempts
        self._backoff = tenacity.wait_random_exponential(backoff, max=60, min=backoff)

    def close(self) -> None:
        self._http.close()

    def get(self, request: Request) -> Reply | None:
        """Return the reply, or None if a settlement route answers that it has no such data.

        Raises:
            FetchError: The request failed for good, or on every attempt.
        """
        http_request = self._http.build_request("GET", request.path, params=dict(request.query))
        retrying = tenacity.Retrying(
            retry=tenacity.retry_if_exception_type(_TemporaryFault),
            stop=tenacity.stop_after_attempt(self._attempts),
            wait=self._seconds_to_wait,
            sleep=self._sleep,
            reraise=True,
        )
        try:
            return retrying(self._attempt, http_request)
        except _TemporaryFault as fault:
            raise FetchError(
                f"{http_request.url}: {fault}, after {self._attempts} attempts"
            ) from None

    def _seconds_to_wait(self, state: tenacity.RetryCallState) -> float:
        fault = state.outcome.exception() if state.outcome else None
        return max(self._backoff(state), fault.wait if isinstance(fault, _TemporaryFault) else 0)

    def _sleep(self, seconds: float) -> None:
        if self.stopping.wait(seconds):
            raise FetchError("the download was stopped")

    def _attempt(self, request: httpx.Request) -> Reply | None:
        if self.stopping.is_set():
            raise FetchError("the download was stopped")
        try:
            response = self._http.send(request, stream=True)
            try:
                body = _read_body(response)
            finally:
                response.close()
        except (httpx.TooManyRedirects, httpx.UnsupportedProtocol, httpx.InvalidURL) as error:
            raise FetchError(f"{request.url}: a redirect cannot be followed ({error})") from None
        except httpx.RequestError as error:
            raise _TemporaryFault(str(error) or type(error).__name__) from None
        status = f"status {response.status_code} {response.reason_phrase}"
        if response.history:
            status = f"redirected to {response.url}, with {status}"
        if response.status_code in (408, 429) or response.is_server_error:
            wait = _retry_after(response.headers.get("Retry-After", ""))
            if wait > _LONGEST_WAIT_SECONDS:
                raise FetchError(f"{request.url}: {status}, and a request to wait {wait:.0f} s")
            raise _TemporaryFault(status, wait)
        if response.status_code == 404 and "/settlement/" in request.url.path:
            return None
        if not response.is_success:
            raise FetchError(f"{request.url}: {status}: {body[:200].decode(errors='replace')!r}")
        try:
            return Reply.parse(body)
        except ValueError as error:
            if response.history and "html" in response.headers.get("Content-Type", ""):
                raise FetchError(
                    f"{request.url}: {status} and a web page. If the network wants you to sign "
                    "in, do so in a browser and try again"
                ) from None
            raise _TemporaryFault(str(error)) from None


def _refuse_other_server(base: httpx.URL, request: httpx.Request) -> None:
    """Refuse a request that a redirect has sent to another host or port."""
    if request.url.netloc != base.netloc:
        raise FetchError(f"{base}: redirected to {request.url}, which is another server")


def _refuse_downgrade(response: httpx.Response) -> None:
    """Refuse a redirect from HTTPS to HTTP."""
    target = response.headers.get("Location", "") if response.is_redirect else ""
    if response.url.scheme == "https" and target.lower().startswith("http:"):
        raise FetchError(f"{response.url}: redirected to {target}, which is not encrypted")


def _read_body(response: httpx.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        if len(body) > _LARGEST_REPLY_BYTES:
            raise FetchError(f"{response.url}: the reply is over {_LARGEST_REPLY_BYTES >> 20} MiB")
    return bytes(body)


def _retry_after(header: str) -> float:
    """Return the seconds to wait for a `Retry-After` header, which is a number or a time."""
    if header.strip().isdecimal():
        return float(header)
    try:
        until = parsedate_to_datetime(header)
    except ValueError:
        return 0
    return (until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
