"""Connects through the system's proxy settings and certificate store, as office networks need."""

import os
import ssl
from collections.abc import Iterator
from threading import Lock
from typing import NamedTuple
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import httpx
import truststore

from ruleengine.market.errors import InputError

_PROXY_REMEDY = "Check HTTPS_PROXY and NO_PROXY, or the system's proxy settings"
_LOGIN_REMEDY = "If the proxy wants a login, write it as http://user:password@host:port"
_CERTIFICATE_REMEDY = (
    "If your office inspects web traffic, add its certificate authority to the system's store, "
    "or set SSL_CERT_FILE to a PEM file that holds it"
)


class FetchError(InputError):
    """A download that failed. What was already saved is kept."""


class _Route(NamedTuple):
    """How one host is reached."""

    proxy: httpx.Proxy | None
    transport: httpx.HTTPTransport


class SystemTransport(httpx.BaseTransport):
    """Sends each request directly or by proxy, as the system says for its host.

    A failure of the proxy or of a certificate would only recur, so it is a `FetchError`.
    """

    def __init__(self) -> None:
        self._ssl_context, self._proxies = _system_ssl_context(), getproxies()
        self._routes: dict[tuple[str, bytes], _Route] = {}
        self._lock = Lock()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        proxy, transport = self._route(request.url)
        try:
            response = transport.handle_request(request)
        except httpx.TransportError as error:
            if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in _causes(error)):
                raise FetchError(
                    f"the certificate of {request.url.host} is not trusted ({error}). "
                    + _CERTIFICATE_REMEDY
                ) from None
            if proxy and isinstance(error, httpx.ProxyError):
                raise _proxy_failure(proxy, str(error), refused=True) from None
            if proxy and isinstance(error, httpx.ConnectError | httpx.ConnectTimeout):
                raise _proxy_failure(proxy, str(error) or type(error).__name__) from None
            raise
        except Exception as error:
            if proxy and proxy.url.scheme.startswith("socks"):  # Its library has errors of its own.
                raise _proxy_failure(proxy, f"it does not speak SOCKS 5: {error}") from None
            raise
        if proxy and response.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
            response.close()
            raise _proxy_failure(proxy, "407 Proxy Authentication Required", refused=True)
        return response

    def close(self) -> None:
        with self._lock:
            for route in self._routes.values():
                route.transport.close()

    def _route(self, url: httpx.URL) -> _Route:
        with self._lock:
            key = url.scheme, url.netloc
            if key not in self._routes:
                setting = self._proxies.get(url.scheme) or self._proxies.get("all")
                is_direct = proxy_bypass(url.netloc.decode()) or proxy_bypass(url.host)
                proxy = _parse_proxy(setting) if setting and not is_direct else None
                transport = httpx.HTTPTransport(verify=self._ssl_context, proxy=proxy)
                self._routes[key] = _Route(proxy, transport)
            return self._routes[key]


def _system_ssl_context() -> ssl.SSLContext:
    """Trust the system's certificate store, and any authorities that the environment names."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    file, folder = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    if file or folder:
        try:
            context.load_verify_locations(file, folder)
        except OSError as error:
            raise FetchError(
                f"SSL_CERT_FILE names {file}, which cannot be read as PEM certificates ({error})"
            ) from None
    return context


def _parse_proxy(setting: str) -> httpx.Proxy:
    """Parse a proxy setting. Its password may hold any character, and no message shows it."""
    scheme, rest = setting.split("://", 1) if "://" in setting else ("http", setting)
    credentials, _, address = rest.rpartition("@")
    user, _, password = map(unquote, credentials.partition(":"))
    try:
        proxy = httpx.Proxy(f"{scheme}://{address}", auth=(user, password) if user else None)
    except (httpx.InvalidURL, ValueError):
        proxy = None
    if proxy is None or not proxy.url.host or (proxy.url.port or 0) > 0xFFFF:
        raise FetchError(
            "the proxy setting is not of the form http://user:password@host:port, with http, "
            f"https or socks5. {_PROXY_REMEDY}"
        )
    return proxy


def _proxy_failure(proxy: httpx.Proxy, cause: str, *, refused: bool = False) -> FetchError:
    """Return the error for a proxy that cannot be reached, or that `refused` a request."""
    remedy = f"{_LOGIN_REMEDY}. {_PROXY_REMEDY}" if refused else _PROXY_REMEDY
    return FetchError(f"the proxy {proxy.url} failed ({cause}). {remedy}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
