"""Users, their passwords, and signing in."""

import hmac
import re
import secrets
from dataclasses import replace
from datetime import timedelta

from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calqc.lab import permissions, times
from calqc.lab.items import User
from calqc.lab.laboratory import Lab, required_text
from calqc.lab.stored import each_readable
from calqc.lab.versioned import USERS, differences
from db import queries
from db.rows import PasswordRow

SHORTEST_PASSWORD = 8
FAILURES_A_MINUTE = 5
_FAILED = "sign-in.fail"
_TAG_KEY = secrets.token_bytes(32)  # never stored


def _password_row(name: str, password: str) -> PasswordRow:
    from werkzeug.security import generate_password_hash

    if not SHORTEST_PASSWORD <= len(password) <= 1000:
        raise Refusal(f"A password needs {SHORTEST_PASSWORD} to 1,000 characters.", field="password")
    return PasswordRow(user=name, hash=generate_password_hash(password))


def add(lab: Lab, name: str, texts: OptionTexts, password: str | None = None) -> User:
    name = " ".join(name.split())
    if not re.fullmatch(r"\w[\w .@'\\-]{0,59}", name):
        raise Refusal(
            f'"{name}" cannot be a user\'s name. Use up to 60 letters, digits and . _ - @', field="id"
        )
    user = USERS.new(name, texts)
    secret = [] if password is None else [_password_row(name, password)]
    with lab.transaction("administer"):
        if taken := USERS.find(lab.store, name):
            raise Refusal(
                f"There is already a user {taken.id}. Change it ⟦with `calqc user edit`|under Users⟧.",
                field="id",
            )
        lab.write("user.add", name, f"Added as {' and '.join(user.role)}", [USERS.to_row(user), *secret])
    return user


def edit(lab: Lab, name: str, texts: OptionTexts, reason: str | None) -> User:
    with lab.transaction("administer"):
        old = USERS.get(lab.store, name)
        new = USERS.changed(old, texts)
        admins = {user.id for user in USERS.all(lab.store) if permissions.allows(user, "administer")}
        if not permissions.allows(new, "administer"):
            if admins == {old.id}:
                raise Refusal(f"{old.id} is the last administrator. Give another user the role admin first.")
            if {name for name in admins if password_version(lab, name)} == {old.id}:
                raise Refusal(
                    f"{old.id} is the last administrator who can sign in. Give another one a password first."
                )
        summary = f"Changed {differences(old, new)}. Reason: {(reason := required_text(reason))}"
        lab.write("user.edit", old.id, summary, [USERS.to_row(new, reason)])
    return new


def set_password(lab: Lab, name: str, password: str, current: str | None = None) -> None:
    """Users change their own, given the current one. An administrator sets anyone else's."""
    user = USERS.get(lab.store, name)
    own = user.id == lab.actor.user
    if own:
        confirm_password(lab, current)
    row = _password_row(user.id, password)
    with lab.transaction("read" if own else "administer"):
        lab.write("user.password", user.id, "Password set", [row])


def password_version(lab: Lab, name: str) -> int:
    """0 for a user without a password."""
    user = USERS.find(lab.store, name)
    row = queries.password(lab.store, user.id) if user else None
    return row.id if row else 0


def sign_in_stamp(lab: Lab, name: str) -> int:
    """The audit entry that last set the user's password or disabled the user. Sign-ins from before it are over."""
    password = queries.password(lab.store, name)
    versions, _ = each_readable(
        lambda row: (row.entry, USERS.item(row)), queries.versions(lab.store, USERS.row, name)
    )
    return max([password.entry if password else 0, *(entry for entry, user in versions if user.disabled)])


def _matches(row: PasswordRow | None, password: str) -> bool:
    from werkzeug.security import check_password_hash, generate_password_hash

    if row is None:
        generate_password_hash(password)  # an unknown name takes as long as a wrong password
        return False
    return check_password_hash(row.hash, password)


def confirm_password(lab: Lab, password: str | None) -> None:
    """Refuse unless this is the acting user's password, where one is set."""
    row = queries.password(lab.store, lab.actor.user)
    if row and not _matches(row, password or ""):
        raise Refusal(f"That is not the password of {lab.actor.user}. Try again.", field="password")


def authenticate(lab: Lab, password: str, *, signing_in: bool) -> User:
    """Check the acting user's password as the web pages do: failures are logged, and limited in number."""
    name = lab.actor.user
    user = USERS.find(lab.store, name)
    subject = name.casefold()[:60]
    if user is None:
        # It may be a password that was typed into the wrong field. The tag only lets its failures be counted.
        subject = (
            f"unknown name {hmac.digest(_TAG_KEY, subject.encode(errors='replace'), 'sha256').hex()[:8]}"
        )
        lab = lab.acting_as(replace(lab.actor, user="unknown name"))
    correct = _matches(queries.password(lab.store, name), password[:1001])
    # Counted and logged under one lock, so that parallel guesses cannot pass the limit.
    with lab.transaction(None):
        since = times.stored(lab.now() - timedelta(minutes=1))
        if (
            queries.count_entries(lab.store, since=since, action=_FAILED, subject=subject)
            >= FAILURES_A_MINUTE
        ):
            raise Refusal("Too many wrong passwords. Wait a minute, then try again.", field="password")
        if user and correct and not user.disabled:
            if signing_in:
                lab.write("sign-in.succeed", user.id, "Signed in")
            return user
        lab.write(_FAILED, subject, "Wrong name or password")
    raise Refusal(f"The {'name or the ' if signing_in else ''}password is wrong.", field="password")


def log_refusal(lab: Lab, subject: str, message: str) -> None:
    """Note that the web pages refused someone access."""
    with lab.transaction(None):
        lab.write("access.refuse", subject[:200], message[:500])
