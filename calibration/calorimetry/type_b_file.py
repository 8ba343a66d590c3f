"""A laboratory's own type B uncertainties, read from a small TOML text, over the defaults."""

import math
import tomllib
from dataclasses import replace
from typing import Any

from calibration.calorimetry.type_b import DEFAULTS, TypeB
from calibration.core import typed, units
from calibration.core.errors import Refusal
from calibration.core.options import FILE_CONTENT, option
from calibration.uncertainty.distributions import HALF_WIDTHS

_SIZES = ("u", "expanded", "half_width")
_KEYS = (*_SIZES, "k", "distribution", "dof", "source")


def type_b_option() -> Any:
    return option(FILE_CONTENT, "A TOML file of type B uncertainties, in place of the defaults.")


def read_type_b(text: str | None) -> dict[str, TypeB]:
    """Every input's type B uncertainty. An entry is like `dp = { half_width = "1 Pa" }`."""
    try:
        entries = tomllib.loads((text or "").removeprefix("\ufeff"))
        return DEFAULTS | {name: _entry(name, entry) for name, entry in entries.items()}
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise Refusal(f"The type B file is not valid TOML: {error}.", field="type_b") from None
    except Refusal as refusal:
        raise Refusal(f"In the type B file, {refusal.message}", field="type_b") from None


def _entry(name: str, entry: Any) -> TypeB:
    if name not in DEFAULTS:
        raise Refusal(f'"{name}" is not an input. The inputs are {", ".join(DEFAULTS)}.')
    sizes = [key for key in _SIZES if key in entry] if isinstance(entry, dict) else []
    if len(sizes) != 1 or not set(entry) <= set(_KEYS):
        raise Refusal(
            f'"{name}" needs just one of u, expanded and half_width, as in {name} = {{ half_width = "2%" }}. '
            "It may also have k, distribution, dof and source."
        )
    default = DEFAULTS[name]
    distribution, divisor = _shape(name, sizes[0], entry)
    absolute, relative = _size(name, entry[sizes[0]], default.unit)
    return replace(
        default,
        absolute=absolute / divisor,
        relative=relative / divisor,
        distribution=distribution,
        dof=_positive(name, entry, "dof") if "dof" in entry else math.inf,
        source=str(entry.get("source", "the laboratory's type B file")),
        default=False,
    )


def _shape(name: str, size: str, entry: dict[str, Any]) -> tuple[str, float]:
    if size == "expanded":
        return "normal", _positive(name, entry, "k")
    if "k" in entry:
        raise Refusal(f'"{name}" has a k, which goes only with expanded.')
    distribution = str(entry.get("distribution", "normal" if size == "u" else "rectangular"))
    allowed = [*HALF_WIDTHS, "normal"] if size == "u" else list(HALF_WIDTHS)
    if distribution not in allowed:
        raise Refusal(f'the distribution of "{name}" must be one of {", ".join(allowed)}.')
    return distribution, 1.0 if size == "u" else HALF_WIDTHS[distribution]


def _positive(name: str, entry: dict[str, Any], key: str) -> float:
    value = entry.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < 1e9:
        raise Refusal(f'"{name}" needs {key} as a number above zero.')
    return float(value)


def _size(name: str, stated: Any, unit: str) -> tuple[float, float]:
    """The absolute and the relative size. A percentage is always of the value, even for a gas."""
    try:
        size, typed_unit = typed.number_and_unit(str(stated))
        scale = 0.01 if typed_unit == "%" else units.scale(typed_unit or unit, unit)
    except Refusal as refusal:
        raise refusal.within(f'"{name}"') from None
    if not 0 <= size <= 1e9:
        raise Refusal(f'"{name}" cannot have an uncertainty of {size:g}.')
    return (0.0, size * scale) if typed_unit == "%" else (size * scale, 0.0)
