"""Published examples and known truths, run on the installation at hand."""

import platform
from datetime import datetime

from calqc.validation import budgets, calorimetry, curves, duct, equipment, quality, signals
from calqc.validation.case import examine
from calqc.versions import versions
from reports.validation import Validation

CASES = (
    *curves.CASES,
    *duct.CASES,
    *signals.CASES,
    *calorimetry.CASES,
    *budgets.CASES,
    *quality.CASES,
    *equipment.CASES,
)


def validate() -> Validation:
    return Validation(
        findings=tuple(map(examine, CASES)),
        versions=versions(),
        system=platform.platform(),
        performed=datetime.now().astimezone(),
    )
