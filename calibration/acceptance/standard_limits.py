"""The acceptance limits that come with calqc. A laboratory can confirm them or add its own."""

from calibration.core.limits import Limit, LimitSet

_CONE = "ISO 5660-1 as quoted by Enright (1999), 6.4.2 and 6.5"
_CONE_SINGLY = f"{_CONE}; drift and noise taken singly"
_FURNITURE = "NT FIRE 032 as quoted by Enright (1999)"
_SBI = "EN 13823"
_LIGHT = "SP Report 2001:04, 7.4"
_FURNITURE_SUMMED = f"{_FURNITURE}; drift and noise summed, to be cautious"
_FURNITURE_PPM = {"o2": 100, "co2": 1000, "co": 200}


def _furniture(gas: str) -> LimitSet:
    stability = Limit("drift_plus_noise", "ppm", _FURNITURE_SUMMED, _FURNITURE_PPM[gas])
    return LimitSet(f"furniture-{gas}", (stability, Limit("delay", "s", _FURNITURE, 20)))


_SETS = (
    LimitSet(
        "cone-o2",
        (
            Limit("drift", "ppm", _CONE_SINGLY, 50),
            Limit("noise", "ppm", _CONE_SINGLY, 50),
            Limit("response_time", "s", _CONE, 12, strict=True),
            Limit("delay", "s", _CONE, 60),
        ),
        ("cone:o2",),
    ),
    *map(_furniture, _FURNITURE_PPM),
    LimitSet(
        "furniture-gases",
        tuple(
            Limit(f"{gas}_drift_plus_noise", "ppm", _FURNITURE_SUMMED, ppm)
            for gas, ppm in _FURNITURE_PPM.items()
        ),
    ),
    LimitSet(
        "sbi-o2",
        (
            Limit("drift_plus_noise", "ppm", _SBI, 100),
            Limit("response_time", "s", _SBI, 12),
            Limit("delay", "s", _SBI, 30),
        ),
        ("sbi:o2",),
    ),
    LimitSet(
        "light",
        (
            Limit("relative_drift", "%", _LIGHT, 0.5, confirmed=True),
            Limit("relative_noise", "%", _LIGHT, 0.5, confirmed=True),
        ),
        ("sbi:light", "room:light"),
    ),
    LimitSet(
        "cone-mass",
        (
            Limit("drift", "g", "ISO 5660-1:2015; the draft that Enright (1999) quotes has 0.5 g", 1),
            Limit("response_time", "s", "Enright (1999), 6.2.4", 4, minimum=1, confirmed=True),
        ),
        ("cone:mass",),
    ),
    LimitSet(
        "cone-c",
        (
            Limit("change", "%", "Enright (1999), 5.4.2", 5, confirmed=True),
            Limit("linearity", "%", "Enright (1999), 6.2.5", 5, confirmed=True),
        ),
    ),
    LimitSet("burner", (Limit("deviation", "%", "Enright (1999), 6.3.4", 5, confirmed=True),)),
)

STANDARD_LIMITS = {limits.name: limits for limits in _SETS}
