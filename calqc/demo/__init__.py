"""A simulated laboratory, built through the same use cases as real work."""

import secrets
from dataclasses import dataclass
from pathlib import Path

from calibration.core.errors import Refusal
from calqc.demo.story import Story
from calqc.files import write_file
from calqc.lab.audit import audit
from calqc.lab.audit.audit import Progress, no_progress
from calqc.lab.items import ROLES
from calqc.lab.laboratory import Actor, Lab
from calqc.lab.registers import users
from calqc.lab.signing import seals


@dataclass(frozen=True)
class Demo:
    """`records` names those worth a look: "amendment", "amended", "test" and "waiting"."""

    database: Path
    passwords: dict[str, str]
    records: dict[str, str]


def build(folder: Path, progress: Progress = no_progress) -> Demo:
    database = folder / "calqc.db"
    _make_room(database)
    story = Story(database)
    with story.open() as lab:
        story.tell(progress)
        story.fill_inbox(folder / "logger")
        passwords = {role: secrets.token_urlsafe(9).replace("-", "x") for role in ROLES}
        for name, password in passwords.items():
            users.set_password(lab.acting_as(Actor("admin", "demo")), name, password)
    for name, content in story.files_to_try().items():
        write_file(folder / name, content)
    return Demo(database, passwords, story.notable)


def write_documents(demo: Demo) -> dict[str, Path]:
    from calqc.documents import write_document
    from calqc.lab.certificates import certificate
    from reports.documents import audit_log

    folder = demo.database.parent
    with Lab.open(demo.database, Actor("approver", "demo")) as lab:
        seals.create(lab.acting_as(Actor("admin", "demo")))
        made = {
            "Certificate": ("certificate.pdf", certificate(lab, demo.records["amendment"]).document),
            "Test report": ("test-report.pdf", certificate(lab, demo.records["test"]).document),
            "Audit log": (
                "audit-log.pdf",
                audit_log(audit.verified_log_model(lab, audit.Filter())),
            ),
        }
    return {title: write_document(folder / name, document) for title, (name, document) in made.items()}


def _make_room(database: Path) -> None:
    keys = []
    if database.exists():
        with Lab.open(database, Actor("admin", "demo")) as lab:
            if not lab.settings.simulated:
                raise Refusal(
                    f"{database} is a real laboratory. Give the demo a folder of its own: calqc demo DIR"
                )
            keys = [each.key_file for each in seals.described(lab)]
    try:
        database.parent.mkdir(parents=True, exist_ok=True)
        if database.exists():
            for suffix in ("", "-wal", "-shm"):
                Path(f"{database}{suffix}").unlink(missing_ok=True)
            for key in keys:
                Path(key).unlink(missing_ok=True)
    except OSError as error:
        raise Refusal(
            f"{database} cannot be made anew: {error.strerror}. Stop `calqc serve`, or choose another folder."
        ) from None
