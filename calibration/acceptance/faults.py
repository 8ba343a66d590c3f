"""A person may accept a fault, with a reason, since a fire test cannot be repeated cheaply."""

import difflib
from dataclasses import dataclass

from calibration import catalogue
from calibration.core.errors import Refusal
from calibration.core.options import Kind, repeated


def _code_and_reason(text: str) -> tuple[str, str]:
    code, _, reason = (part.strip() for part in text.partition("="))
    code, known = code.lower(), catalogue.entries()
    if code not in known:
        near = difflib.get_close_matches(code, known, 1)
        cure = f"Did you mean {near[0]}?" if near else "Copy the code that stands beside the fault."
        raise Refusal(f'"{code}" is not the code of a notice. {cure}')
    if not reason:
        raise Refusal(f'Say why {code} can be accepted, like "{code}=The flame was out by then".')
    return code, " ".join(reason.split())


@dataclass(frozen=True)
class Acceptance:
    """It belongs to one file, so an amendment or a form never takes it over."""

    accept: tuple[tuple[str, str], ...] = repeated(
        Kind("CODE=REASON", _code_and_reason),
        "Turn a fault into a caution, and give its results. The report prints the reason as a departure.",
        label="Accept a fault",
    )
