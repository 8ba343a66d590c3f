"""A burner check beside the laboratory's other records: the traverse, and the earlier checks."""

from dataclasses import replace

import numpy as np

from calibration.core.context import Context
from calibration.core.notices import Notice, caution
from calibration.core.outcome import Result
from calibration.uncertainty import Uncertain, result

_USUAL_CHANGE = 2.0  # percent, between one check and the next (NISTIR 7052, 5.7)


def flow_factor(ratio: Uncertain, k_t: float | None, context: Context) -> dict[str, Result]:
    """Heat release is proportional to k_t, so the burner implies a k_t of its own."""
    record = context.calibration("flow", "flow-profile")
    results = {}
    if record and "k_t" in record.results:
        results["k_t"] = replace(record.results["k_t"], label=f"k_t by traverse, from {record.record}")
    if used := k_t or (results["k_t"].value if results else None):
        results["k_t_burner"] = result(
            used / ratio, "", f"k_t that would match the burner, in place of {used:.4g}"
        )
    return results


def changes(results: dict[str, Result], context: Context) -> tuple[dict[str, Result], list[Notice]]:
    """The slope against the last check's, and the ratio against all the earlier ones."""
    earlier = {}
    if context.previous and "slope" in context.previous.results and "slope" in results:
        earlier["slope"] = (context.previous.results["slope"].value, f"that of {context.previous.record}")
    if context.history:
        earlier["ratio"] = (float(np.median(context.history)), "the median of the earlier checks")
    found, notices = {}, []
    for name, (value, origin) in earlier.items():
        if value > 0:
            change = 100 * (results[name].value / value - 1)
            found[f"{name}_change"] = Result(change, "%", f"Change of the {name} from {origin}")
            if abs(change) > _USUAL_CHANGE:
                said = f"The {name} is {change:+.1f} % from {origin}, where {_USUAL_CHANGE:g} % is usual."
                cure = "Check the analysers, the flow probes and the burner's meter."
                notices.append(caution("ratio-moved", said, cure))
    return found, notices
