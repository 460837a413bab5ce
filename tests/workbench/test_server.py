"""Who may ask, and the command that starts it. Every address is one that the test opened."""

import http.client
import json
import os
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from ruleengine.cli import workbench
from ruleengine.workbench.workspace import LARGEST_UPLOAD
from tests.workbench.conftest import serving


def ask(url, method, path, headers=None, body=None):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request(method, path, body, headers or {})
    with connection.getresponse() as response:
        return response.status, response.read()


@pytest.mark.parametrize(
    ("method", "route"),
    [("GET", "/?token={}"), ("GET", "/{}/panels/data.js"), ("POST", "/{}/drafts/current")],
)
def test_only_our_own_page_with_the_token_is_answered(server, method, route):
    assert server.server_address[0] == "127.0.0.1"
    path, port = route.format(server.token), server.server_address[1]
    assert ask(server.url, method, path, {"Origin": f"http://127.0.0.1:{port}"})[0] == 200
    for wrong, headers in (
        (route.format(""), {}),
        (route.format(server.token[:-1]), {}),
        (route.format("%C3%A9"), {}),
        (path, {"Host": f"example.invalid:{port}"}),
        (path, {"Origin": "http://example.invalid"}),
        (path, {"Origin": "null"}),
    ):
        status, body = ask(server.url, method, wrong, headers)
        assert status == 403
        assert server.token.encode() not in body


def test_no_other_method_or_socket_gets_past_the_token(server):
    upgrade = {"Connection": "Upgrade", "Upgrade": "websocket"}
    for method, headers in (("HEAD", {}), ("OPTIONS", {}), ("PUT", {}), ("GET", upgrade)):
        assert ask(server.url, method, "/", headers)[0] == 403


def test_nothing_else_is_served_and_a_bad_request_is_explained(server, draft):
    home = f"/{server.token}"
    assert ask(server.url, "GET", f"{home}/../session.py")[0] == 404
    assert ask(server.url, "POST", f"{home}/answer/study_and_period")[0] == 404
    for body in ("[", "[]", '{"text": 1, "revision": ""}', '{"path": "other.yaml"}'):
        answer = json.loads(ask(server.url, "POST", f"{home}/drafts/save", body=body)[1])
        assert "cannot be read" in answer["error"]
    assert not draft.exists()


def test_an_upload_over_the_limit_or_cut_short_is_not_kept(in_workspace, workspace):
    with serving(in_workspace) as server:
        for length, refusal in ((LARGEST_UPLOAD + 1, "bytes at most"), (100, "cut short")):
            connection = http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=60)
            headers = {"Content-Length": str(length), "X-Arguments": '{"name": "a.csv"}'}
            connection.request("POST", f"/{server.token}/data/upload", None, headers)
            connection.sock.shutdown(socket.SHUT_WR)
            with connection.getresponse() as response:
                assert refusal in json.load(response)["error"]
    assert list(workspace.iterdir()) == []


def test_the_flags_reach_the_session(cli, api, workspace, monkeypatch):
    class Started(BaseException):
        """Stops the command before it listens."""

    def stop(session, port):
        raise Started(session)

    monkeypatch.setattr("ruleengine.workbench.server.Server", stop)
    with pytest.raises(Started) as started:
        cli("serve", "--workspace", workspace, "--base-url", api.url, "--memory-mb", "64")
    [session] = started.value.args
    assert session.data.settings()["workspace"] == str(workspace)
    assert session.data.settings()["fetch_host"] == "127.0.0.1"
    assert session.loaded.run_options("", "", print)["memory_mb"] == 64
    assert "zero or more" in cli("serve", "--memory-mb", "-1").err


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setattr(workbench, "find_spec", lambda name: None)
    ran = cli("serve")
    assert ran.status == 2
    assert 'pip install ".[serve]"' in ran.err


def test_the_base_cannot_be_the_draft(cli, data, draft):
    draft.write_text("{id: mine, extends: P344}")
    assert "also an input" in cli("serve", data, "--rules", draft, "--draft", draft).err


@pytest.mark.skipif(os.name != "posix", reason="a test cannot send Ctrl-C on Windows")
def test_it_starts_on_the_example_and_stops_on_ctrl_c(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-m", "ruleengine", "serve", "--no-browser", "--port", "0"],
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            url = process.stdout.readline().strip()
            token = url.partition("token=")[2]
            described = json.loads(ask(url, "POST", f"/{token}/data/describe")[1])
            written = list(tmp_path.iterdir())
            process.send_signal(signal.SIGINT)
            _, said = process.communicate(timeout=30)
        finally:
            process.kill()
    assert described["is_example"]
    assert "made-up example" in said
    assert (process.returncode, written) == (0, [])
