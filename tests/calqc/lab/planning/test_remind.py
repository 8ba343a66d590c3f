"""Against a real SMTP server on loopback."""

import email
import email.policy
import socket
import ssl

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from calqc.lab.planning import remind
from calqc.lab.registers import settings, users


class Mailbox:
    def __init__(self):
        self.mails, self.unknown = [], set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def taken(self):
        found, self.mails = {mail["To"].partition("@")[0]: mail for mail in self.mails}, []
        return found


@pytest.fixture
def post_office(scene):
    for name, roles in {
        "metrologist": ["admin", "metrologist"],
        "approver": ["approver"],
        "operator": ["operator"],
    }.items():
        users.add(scene.lab, name, {"role": roles, "email": f"{name}@example.org"})
    started = []

    def start(texts=None, **more):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        started.append(Controller(Mailbox(), "127.0.0.1", port, **more))
        started[-1].start()
        own = {"mail_server": f"127.0.0.1:{port}", "mail_from": "calqc@example.org", "mail_security": "none"}
        settings.edit(scene.lab, own | (texts or {}), "For the test")
        return started[-1].handler

    yield start
    for server in started:
        server.stop()


def test_each_user_gets_one_digest_and_nothing_twice(scene, post_office):
    box = post_office()
    scene.edit(interval=["1m"])
    scene.calibrate()
    assert remind.send(scene.lab) == []
    number = scene.calibrate(approve=False)
    remind.send(scene.lab)
    assert {name: number in mail.get_content() for name, mail in box.taken().items()} == {"approver": True}
    scene.wait(days=1)
    assert (remind.send(scene.lab), box.taken()) == ([], {})
    scene.wait(days=40)
    remind.send(scene.lab)
    assert "BAL: Linear calibration, 2026-02-05" in box.taken()["metrologist"].get_content()


def test_a_refused_address_is_said_and_tried_again(scene, post_office):
    box = post_office()
    box.unknown = {"approver@example.org"}
    assert [each.refused for each in remind.send(scene.lab) if each.refused] == ["550 No such user"]
    assert set(box.taken()) == {"metrologist", "operator"}
    box.unknown = set()
    remind.send(scene.lab)
    assert set(box.taken()) == {"approver"}


def test_a_name_cannot_add_a_header(scene, post_office):
    box = post_office({"name": "Brandlabor Süd =?utf-8?q?=0ABcc:_x@example.org?="})
    remind.send(scene.lab)
    mail = box.taken()["operator"]
    assert "Bcc" not in mail and mail["Subject"].startswith("Brandlabor Süd") and "\n" not in mail["Subject"]


@pytest.mark.filterwarnings("ignore:Session.login_data")
def test_a_password_goes_only_to_a_trusted_server(scene, post_office, refused, monkeypatch, tmp_path):
    authority, context, given = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), []
    authority.issue_cert("127.0.0.1").configure_cert(context)

    def check(server, session, envelope, mechanism, data):
        given.append(data.password)
        return AuthResult(success=data.password == b"right", handled=False)

    texts = {"mail_security": "starttls", "mail_user": "calqc"}
    box = post_office(texts, tls_context=context, authenticator=check, auth_required=True)
    monkeypatch.setenv(remind.PASSWORD, "wrong")
    with refused("CERTIFICATE_VERIFY_FAILED.*Nothing was sent"):
        remind.send(scene.lab)
    assert given == []
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    with refused("535"):
        remind.send(scene.lab)
    monkeypatch.setenv(remind.PASSWORD, "right")
    assert len(remind.send(scene.lab)) == len(box.taken()) == 3
