import re
import socket
import subprocess
import sys
from types import SimpleNamespace
from urllib.request import ProxyHandler, build_opener

import pytest
from click.testing import CliRunner

from calqc.cli.main import cli
from calqc.web import server


def run(*arguments):
    return CliRunner().invoke(cli, list(map(str, arguments)))


def test_serve_prints_an_address_that_answers(demo_lab):
    command = [sys.executable, "-m", "calqc", "--db", demo_lab.database, "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
            with build_opener(ProxyHandler({})).open(address, timeout=60) as response:
                assert "Sign in" in response.read().decode()
        finally:
            process.terminate()
        assert process.communicate(timeout=60)[1] == ""


def test_serve_warns_beyond_loopback_and_when_nobody_can_sign_in(tmp_path, monkeypatch):
    monkeypatch.setattr(server, "listen", lambda *_: SimpleNamespace(effective_port=8000, run=lambda: None))
    monkeypatch.setattr("signal.signal", lambda *_: None)
    run("--db", tmp_path / "new.db", "init", "--name", "New")
    local, open_to_all = (run("--db", tmp_path / "new.db", "serve", "--host", h) for h in ("::1", "lab.test"))
    assert "calqc user add" in local.stderr and "TLS" not in local.stderr
    assert "http://[::1]:8000/" in local.stdout
    assert "TLS" in open_to_all.stderr


def test_serve_refuses_a_port_in_use_and_a_missing_laboratory(demo_lab, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = run("--db", demo_lab.database, "serve", "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "--port" in result.stderr
    assert run("--db", tmp_path / "none.db", "serve").exit_code == 2


@pytest.mark.parametrize("is_signed_in", [False, True])
def test_a_large_body_is_refused_unread_unless_its_sender_is_signed_in(app, signed_in, is_signed_in):
    name = app.config["SESSION_COOKIE_NAME"]
    cookie = signed_in("operator").client.get_cookie(name).value if is_signed_in else "forged"
    listening = server.listen(app, "127.0.0.1", 0)
    try:
        request = listening.channel_class.parser_class(listening.adj)
        head = f"POST /new/test HTTP/1.1\r\nCookie: {name}={cookie}\r\nContent-Length: 50000000\r\n\r\n"
        request.received(head.encode())
    finally:
        listening.close()
        listening.task_dispatcher.shutdown()
    assert (request.completed, request.error and request.error.code) == (
        (False, None) if is_signed_in else (True, 413)
    )
