"""What each revision of the reduction has corrected."""

from calibration.core.corrections import Correction

_ALL = ("*",)
_TABLES = ("budget", "budgets", "contributions", "sources", "settings", "series")

CORRECTIONS = (
    Correction(
        2,
        "The test now ends where the file's header says, and not at the end of the data.",
        _ALL,
        _TABLES,
        codes=("end-from-header",),
    ),
    Correction(
        2,
        "A spike is now told from a brief fire by the other channels, and one of any size is left out.",
        _ALL,
        _TABLES,
        codes=("channel-spiked", "peak-narrow"),
    ),
    Correction(
        2,
        "Mass lost now counts from where the load cell has settled, after an overshoot too.",
        ("mass_lost", "effective_heat_of_combustion", "specific_extinction_area"),
        _TABLES,
        codes=("mass-not-settled", "mass-disturbed"),
    ),
    Correction(
        2,
        "A brief dip in the light's baseline no longer counts as clean air.",
        ("peak_spr", "total_smoke", "specific_extinction_area"),
        _TABLES,
        codes=("light-baseline-dips",),
    ),
    Correction(
        2,
        "U of a weak fire's peak now holds what noise adds to a maximum.",
        ("peak_hrr",),
        _TABLES,
        codes=("peak-in-noise",),
    ),
    Correction(
        2,
        "A noise and drift test in volts is now used, through the calibration in force.",
        _ALL,
        _TABLES,
        codes=("noise-record-converted",),
    ),
    Correction(
        2, "More results of mass and smoke are given, with a caution where they need one.", tables=_TABLES[1:]
    ),
)
