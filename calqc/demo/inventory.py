"""What the simulated laboratory owns."""

from datetime import date, timedelta

from calqc.lab.items import ROLES
from calqc.lab.laboratory import Lab
from calqc.lab.registers import equipment, references, users

# ID: value, U, unit, description
REFERENCES = {
    "W0": (0.0, 0.0, "g", "The empty holder"),
    "W50": (50.0002, 0.0003, "g", "Class F1 weight"),
    "W100": (99.9997, 0.0005, "g", "Class F1 weight"),
    "W200": (200.0004, 0.001, "g", "Class F1 weight"),
    "W500": (499.9991, 0.0025, "g", "Class F1 weight"),
    "N2": (0.0, 0.00001, "mol/mol", "Nitrogen, the zero gas"),
    "O2-SPAN": (0.2095, 0.0001, "mol/mol", "Synthetic air"),
    "O2-CHECK": (0.18, 0.0002, "mol/mol", "Oxygen in nitrogen"),
    "CO2-SPAN": (0.08, 0.0004, "mol/mol", "Carbon dioxide in nitrogen"),
}
MISTYPED_W200 = "200.04"

_APPARATUS = {
    "CONE-1": {"kind": "cone", "gases": "o2-co2-co", "name": "Cone calorimeter", "location": "Room 104"},
    "HOOD-1": {"kind": "hood", "name": "1 MW hood", "location": "Burn hall"},
}
_OXYGEN: dict[str, str | list[str]] = {
    "name": "Oxygen analyser",
    "unit": "mol/mol",
    "role": "o2",
    "model": "PM-4",
    "firmware": "2.1.7",
    "check_interval": "1d",
    "check_reference": ["N2", "O2-CHECK"],
}
_INSTRUMENTS: dict[str, dict[str, str | list[str]]] = {
    "O2-1": {
        **_OXYGEN,
        "apparatus": "CONE-1",
        "interval": ["two-point=2w", "noise-drift=3m", "step-response=1y"],
    },
    "CO2-1": {
        "name": "CO2 analyser",
        "unit": "mol/mol",
        "apparatus": "CONE-1",
        "role": "co2",
        "interval": "two-point=2m",
    },
    "FLOW-1": {
        "name": "Orifice flow meter",
        "apparatus": "CONE-1",
        "role": "flow",
        "interval": "c-factor=1w",
    },
    "MASS-1": {
        "name": "Load cell",
        "unit": "g",
        "apparatus": "CONE-1",
        "role": "mass",
        "model": "LC-500",
        "interval": "linear=6m",
        "check_interval": "1d",
        "check_reference": ["W50", "W200", "W500"],
        "tolerance": "0.3",
    },
    "O2-2": {**_OXYGEN, "apparatus": "HOOD-1", "interval": "two-point=1m", "criteria": "furniture-o2"},
    "PROBE-1": {
        "name": "Bidirectional probe",
        "apparatus": "HOOD-1",
        "role": "flow",
        "interval": ["flow-profile=1y", "burner=2m"],
    },
    "BARO-1": {"name": "Barometer", "unit": "Pa", "location": "Room 104", "interval": "external=1y"},
}


def register(lab: Lab, today: date) -> None:
    """As the administrator, who must be the first user."""
    for role in reversed(ROLES):
        users.add(lab, role, {"role": role, "email": f"{role}@example.org"})
    for index, (key, (value, expanded, unit, description)) in enumerate(REFERENCES.items()):
        texts = {
            "value": MISTYPED_W200 if key == "W200" else str(value),
            "expanded": str(expanded),
            "unit": unit,
            "description": description,
            "certificate": f"SIM-{4100 + index}",
            "issuer": "A simulated calibration laboratory",
            "expires": str(today + timedelta(days=200 + 40 * index)),
        }
        references.add(lab, key, texts)
    for key, described in _APPARATUS.items():
        equipment.add_apparatus(lab, key, described)
    for index, (key, fields) in enumerate(_INSTRUMENTS.items()):
        equipment.add_instrument(
            lab, key, {"maker": "Simulated Instruments", "serial": f"S-{20310 + 17 * index}", **fields}
        )
