"""One mail for each user, with what is due, has failed or waits for them."""

import hashlib
import os
import smtplib
import ssl
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from calibration.core.errors import Refusal
from calqc.lab import permissions
from calqc.lab.fitness import status
from calqc.lab.items import Settings, User
from calqc.lab.laboratory import Lab
from calqc.lab.permissions import Permission
from calqc.lab.planning import schedule
from calqc.lab.records import records
from calqc.lab.signing import review
from calqc.lab.versioned import APPARATUS, INSTRUMENTS, USERS
from db import queries
from db.rows import ReminderRow
from reports.text import one_line

PASSWORD = "CALQC_MAIL_PASSWORD"
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_PATIENCE = 10.0  # s; others wait to write for as long


@dataclass(frozen=True)
class Line:
    """It is for those who have the `permission`. `key` stays the same for as long as it is no news."""

    heading: str
    text: str
    permission: Permission
    key: str


@dataclass(frozen=True)
class Digest:
    """`refused` is the server's answer where it did not take the mail."""

    user: str
    email: str
    lines: tuple[Line, ...]
    refused: str = ""


def _lines(lab: Lab) -> Iterator[Line]:
    now, today = status.status(lab), lab.calendar().today
    found = [(group.apparatus.id, each) for group in now.apparatus for each in group.findings]
    found += [(item.instrument.id, each) for item in now.instruments for each in item.findings]
    for key, each in found:
        if each.state == "unfit" and each.code not in ("overdue", "not-in-service"):
            yield Line("Unfit", f"{key}: {each.reason} {each.action}", "operate", f"{key} {each.reason}")
    for item in schedule.due(lab).items:
        if item.state in ("due", "overdue"):
            who: Permission = "operate" if item.kind in ("check", "procedure") else "calibrate"
            text = f"{item.id}: {item.what}, {item.due}"
            yield Line(item.state.capitalize(), text, who, f"{text} {item.state}")
    for draft in (each.head for each in records.waiting(lab) if not each.head.routine):
        yield Line(
            "Waiting for approval",
            f"{draft.number}: {draft.method} of {draft.equipment}",
            "approve",
            draft.number,
        )
    for equipment in (*APPARATUS.all(lab.store), *INSTRUMENTS.all(lab.store)):
        if work := review.unreviewed(lab, equipment.id):
            text = f"{equipment.id}: daily work" + f", of which {work.failed} did not pass" * bool(
                work.failed
            )
            key = f"review {equipment.id} {today.isocalendar()[:2]} {work.failed} {len(work.voids)}"
            yield Line("Waiting for review", text, "approve", key)


def _hash(line: Line) -> str:
    return hashlib.sha256(line.key.encode()).hexdigest()[:24]


def _has_news(lab: Lab, digest: Digest) -> bool:
    return bool(set(map(_hash, digest.lines)) - queries.reminded(lab.store, digest.user))


def digests(lab: Lab) -> list[Digest]:
    """For each user with an address and with something that they have not been told."""
    with lab.store.snapshot():
        lines = list(_lines(lab))
        people = [user for user in USERS.all(lab.store) if user.email]
        if not people:
            raise Refusal(
                "No user has a mail address. Give each "
                "one⟦: calqc user edit NAME --email ADDRESS --reason TEXT| under Users⟧."
            )
        found = [Digest(user.id, user.email, _for(user, lines)) for user in people]
        return [digest for digest in found if _has_news(lab, digest)]


def _for(user: User, lines: list[Line]) -> tuple[Line, ...]:
    return tuple(line for line in lines if permissions.allows(user, line.permission))


def send(lab: Lab) -> list[Digest]:
    settings = lab.settings
    if not (settings.mail_server and settings.mail_from):
        raise Refusal(
            "There is no mail server to send through. Set ⟦mail_server⟧ and ⟦mail_from⟧ in the settings."
        )
    lab.require("read")
    if not (waiting := digests(lab)):
        return []
    done = []
    with closing(_connect(settings)) as server:
        for digest in waiting:
            # Under the lock, so that two runs at once do not both send it.
            with lab.transaction("read"):
                if _has_news(lab, digest):
                    done.append(_send(lab, server, digest))
    return done


def _connect(settings: Settings) -> smtplib.SMTP:
    host, _, port = settings.mail_server.partition(":")
    address, trusted = (host, int(port or _PORTS[settings.mail_security])), ssl.create_default_context()
    if settings.mail_user and not os.environ.get(PASSWORD):
        raise Refusal(f"The mail server needs the password of {settings.mail_user}. Put it in {PASSWORD}.")
    server: smtplib.SMTP | None = None
    try:
        if settings.mail_security == "tls":
            server = smtplib.SMTP_SSL(*address, timeout=_PATIENCE, context=trusted)
        else:
            server = smtplib.SMTP(*address, timeout=_PATIENCE)
        if settings.mail_security == "starttls":
            server.starttls(context=trusted)
        if settings.mail_user:
            server.login(settings.mail_user, os.environ[PASSWORD])
    except (OSError, UnicodeError) as error:
        if server:
            server.close()
        raise Refusal(
            f"The mail server {settings.mail_server} refused or did not answer: {_said(error)}. Nothing was sent. "
            "Check ⟦mail_server⟧, ⟦mail_security⟧ and ⟦mail_user⟧ in the settings."
        ) from None
    return server


def _said(error: Exception) -> str:
    answer = (
        next(iter(error.recipients.values()))
        if isinstance(error, smtplib.SMTPRecipientsRefused)
        else error.args[:2]
    )
    parts = (part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in answer)
    return one_line(" ".join(parts)).rstrip(".")


def _send(lab: Lab, server: smtplib.SMTP, digest: Digest) -> Digest:
    settings, mail = lab.settings, EmailMessage()
    headings = {
        line.heading: [each for each in digest.lines if each.heading == line.heading] for line in digest.lines
    }
    counts = ", ".join(f"{len(lines)} {heading.lower()}" for heading, lines in headings.items())
    mail["Subject"] = one_line(f"{settings.name}: {counts}").replace("=?", "= ?")
    mail["From"], mail["To"], mail["Date"] = settings.mail_from, digest.email, formatdate(localtime=True)
    mail["Message-ID"], mail["Auto-Submitted"] = (
        make_msgid(domain=settings.mail_from.partition("@")[2]),
        "auto-generated",
    )
    parts = [
        f"{heading}\n" + "".join(f"- {one_line(line.text)}\n" for line in lines)
        for heading, lines in headings.items()
    ]
    mail.set_content("\n".join(parts), cte="quoted-printable")
    try:
        server.send_message(mail, settings.mail_from, [digest.email])
    except OSError as error:
        return Digest(digest.user, digest.email, digest.lines, _said(error) or "it hung up")
    told = queries.reminded(lab.store, digest.user)
    rows = [ReminderRow(user=digest.user, item=item) for item in sorted(set(map(_hash, digest.lines)) - told)]
    lab.write("remind.send", digest.user, f"Mailed to {digest.email}: {counts}", rows)
    return digest
