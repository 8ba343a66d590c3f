"""What each revision of a method, of the readers or of the checks has corrected."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    """A record made before `revision` may now come out differently, but only in what is named here.

    `results` and `tables` hold names, or patterns such as "hrr_*"; `verdict` covers the criteria too. Where the
    correction touches few files, `codes` narrows it to those that now draw a notice with one of these codes.
    `refuses` says that some files which were read before are now refused.
    """

    revision: int
    reason: str
    results: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    verdict: bool = False
    codes: tuple[str, ...] = ()
    refuses: bool = False


def revision_of(corrections: Iterable[Correction]) -> int:
    return max((correction.revision for correction in corrections), default=1)
