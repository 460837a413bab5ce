"""Proxies, certificates, redirects and Ctrl-C. Every address is one that the test opened."""

import base64
import signal
import socket
import ssl
import subprocess
import sys
from functools import partial

import pytest
import trustme

from ruleengine.download.fetch import FetchError, fetch
from tests.download.conftest import DAY
from tests.download.insights_server import PREFIX, Insights
from tests.readers.samples import utc

EARLY = utc(2024, 1, 15, 1, 10)
"""Only the day's first period is over, so there are few requests."""
PRICES = f"system-prices/{DAY}"


@pytest.fixture
def quickly(tmp_path):
    return partial(fetch, DAY, DAY, tmp_path / "data", now=EARLY, backoff=0, connections=1)


@pytest.fixture
def deaf_port():
    """A port of our own on which nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def test_an_offices_authority_is_explained_once_and_then_trusted(
    description, quickly, tmp_path, monkeypatch
):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    with Insights(description, tls) as server:
        with pytest.raises(FetchError, match=r"not trusted.*SSL_CERT_FILE") as error:
            quickly(base_url=server.url)
        assert "attempts" not in str(error.value)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "office.pem"))
        with pytest.raises(FetchError, match=r"office\.pem, which cannot be read"):
            quickly(base_url=server.url)
        authority.cert_pem.write_to_path(tmp_path / "office.pem")
        assert quickly(base_url=server.url).downloaded == 1
        server.faults = {PRICES: [(302, {"Location": server.url.replace("https", "http")})]}
        with pytest.raises(FetchError, match="not encrypted"):
            quickly(base_url=server.url)
        server.shutdown()


def test_the_command_exits_cleanly_from_an_untrusted_certificate(description, tmp_path):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    trustme.CA().issue_cert("127.0.0.1").configure_cert(tls)
    with Insights(description, tls) as server:
        command = ["-m", "ruleengine", "fetch", DAY, DAY, tmp_path, "--base-url", server.url]
        ran = subprocess.run([sys.executable, *map(str, command)], capture_output=True, text=True)
        server.shutdown()
    assert (ran.returncode, "not trusted" in " ".join(ran.stderr.split())) == (2, True)


@pytest.mark.parametrize("password", ["p#s/s@word", "p%23s%2Fs%40word"])
def test_a_proxy_is_used_whatever_its_password_holds(server, quickly, monkeypatch, password):
    monkeypatch.setenv("NO_PROXY", "[::1],::1")
    monkeypatch.setenv("HTTP_PROXY", f"http://me:{password}@127.0.0.1:{server.server_port}")
    quickly(base_url=server.url)
    assert server.proxy_logins == {f"Basic {base64.b64encode(b'me:p#s/s@word').decode()}"}
    server.requests.clear()
    server.faults = {PRICES: [407]}
    with pytest.raises(FetchError, match="wants a login") as error:
        quickly(base_url=server.url)
    assert password not in str(error.value)
    assert server.requests[f"/balancing/settlement/{PRICES}"] == 1


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("http://me:secret@127.0.0.1:{}", "the proxy http://127.0.0.1:.* failed"),
        ("socks5://me:secret@127.0.0.1:{}", "the proxy socks5://127.0.0.1:.* failed"),
        ("socks4://me:secret@127.0.0.1:{}", "not of the form"),
        ("http://me:secret@127.0.0.1:x{}", "not of the form"),
    ],
)
def test_a_bad_proxy_is_explained_unless_it_is_bypassed(
    server, quickly, monkeypatch, deaf_port, setting, cause
):
    monkeypatch.setenv("ALL_PROXY", setting.format(deaf_port))
    monkeypatch.setenv("NO_PROXY", "[::1]")
    with pytest.raises(FetchError, match=cause) as error:
        quickly(base_url=server.url)
    assert "secret" not in str(error.value)
    assert "attempts" not in str(error.value)
    monkeypatch.setenv("NO_PROXY", "[::1],127.0.0.1")
    assert quickly(base_url=server.url).downloaded == 1


def test_redirects_are_followed_and_a_sign_in_page_is_shown(server, quickly):
    moved = (302, {"Location": f"{PREFIX}/balancing/settlement/{PRICES}"})
    server.faults = {PRICES: [moved]}
    quickly(base_url=server.url)
    assert server.requests[f"/balancing/settlement/{PRICES}"] == 2
    server.faults = {PRICES: [moved, "web page"]}
    with pytest.raises(FetchError, match=r"redirected to http.*sign in"):
        quickly(base_url=server.url)
    server.faults = {PRICES: [moved] * 9}
    with pytest.raises(FetchError, match="redirect cannot be followed"):
        quickly(base_url=server.url)


@pytest.mark.skipif(sys.platform == "win32", reason="a test cannot send Ctrl-C on Windows")
@pytest.mark.parametrize("fault", ["stall", (429, 500)])
def test_ctrl_c_ends_any_wait(server, tmp_path, fault):
    server.faults = {PRICES: [fault]}
    command = ["-m", "ruleengine", "fetch", DAY, DAY, tmp_path, "--base-url", server.url]
    with subprocess.Popen(
        [sys.executable, *map(str, command)],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert server.stalled.wait(50)
            process.send_signal(signal.SIGINT)
            _, said = process.communicate(timeout=30)  # Either wait would last a minute or more.
        finally:
            process.kill()
    assert process.returncode == 130
    assert b"Traceback" not in said
