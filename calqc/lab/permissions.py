"""Who may do what. Until the first user is registered, everyone may do everything."""

from typing import Literal

from calibration.core.errors import Refusal
from calqc.lab.items import ROLES, User
from calqc.lab.versioned import USERS
from db.store import Store

Permission = Literal["read", "operate", "calibrate", "register", "approve", "administer"]

_GRANTS: dict[Permission, tuple[str, tuple[str, ...]]] = {
    "read": ("read the records", ROLES),
    "operate": ("record daily work", ("operator", "metrologist", "approver")),
    "calibrate": ("record or amend this calibration work", ("metrologist", "approver")),
    "register": ("change the registers", ("metrologist", "approver", "admin")),
    "approve": ("approve, reject, withdraw or review", ("approver",)),
    "administer": ("manage users and settings", ("admin",)),
}


def allows(user: User, permission: Permission) -> bool:
    return not user.disabled and any(role in _GRANTS[permission][1] for role in user.role)


def require(store: Store, name: str, permission: Permission) -> None:
    users, damaged = USERS.readable(store)
    # Otherwise a laboratory whose first user is an operator could never register a second.
    unmanaged = permission == "administer" and not any(allows(user, permission) for user in users)
    if not damaged and (not users or unmanaged):
        return
    user = USERS.find(store, name)
    if user is None:
        raise Refusal(
            f'"{name}" is not a user of this laboratory. '
            "⟦Say who you are with `calqc --user NAME ...` or CALQC_USER, or ask|Ask⟧ an administrator to add you."
        )
    if user.disabled:
        raise Refusal(f"The user {user.id} is disabled. Ask an administrator.")
    if not allows(user, permission):
        what, roles = _GRANTS[permission]
        raise Refusal(
            f"{user.id} has the role {' and '.join(user.role)}, and may not {what}. "
            f"That needs the role {' or '.join(roles)}."
        )


def granted(store: Store, name: str, permission: Permission) -> bool:
    try:
        require(store, name, permission)
    except Refusal:
        return False
    return True
