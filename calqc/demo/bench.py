"""The simulated instruments: each gives the job that a metrologist would bring back from it."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from calibration.core.options import OptionTexts
from calqc.demo.inventory import REFERENCES
from calqc.demo.simulated.burner import burner
from calqc.demo.simulated.c_factor import c_factor
from calqc.demo.simulated.fire_test import fire_test
from calqc.demo.simulated.flow_profile import flow_profile
from calqc.demo.simulated.linear import linear
from calqc.demo.simulated.noise_drift import noise_drift
from calqc.demo.simulated.step_response import step_response
from calqc.demo.simulated.two_point import two_point
from calqc.lab.checks.check_readings import Reading
from calqc.lab.recording.recording import Job
from calqc.readers.source import Source

TRUE_C = 0.0425
_WEIGHINGS = "W0 W50 W100 W200 W500 W0 W200 W50 W500 W100 W0 W500 W100 W50 W200"
_AIR = {"relative_humidity": "50", "ambient_temperature": "20degC", "ambient_pressure": "101325"}
# reading = (value − intercept)/slope for the analysers, and intercept + slope·value for the load cell
_ANALYSERS = {"O2-1": (0.025, -0.0002), "O2-2": (0.0252, 0.0001), "CO2-1": (0.01, 0.0)}
_LOAD_CELL = (1.0002, 0.02)


@dataclass
class Bench:
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(11095))
    debris: float = 0.0  # grams lying on the load cell

    def _job(self, equipment: str, method: str, content: bytes, options: OptionTexts, **details: str) -> Job:
        ambient = f"{self.rng.normal(21, 0.6):.1f} °C, {self.rng.normal(48, 4):.0f} % RH"
        source = Source(f"simulated-{method}-{equipment.lower()}.csv", content)
        return Job(
            equipment=equipment,
            method=method,
            source=source,
            options=options,
            details={"ambient": ambient, **details},
        )

    def load_cell(self) -> Job:
        levels = [REFERENCES[key][0] for key in _WEIGHINGS.split()]
        content = linear(self.rng, levels=levels, slope=_LOAD_CELL[0], intercept=_LOAD_CELL[1])
        return self._job(
            "MASS-1", "linear", content, {"levels": _WEIGHINGS, "tolerance": "0.3"}, customer="In-house"
        )

    def zero_and_span(self, key: str) -> Job:
        gases = ("N2", "CO2-SPAN") if key == "CO2-1" else ("N2", "O2-SPAN", "O2-CHECK")
        slope, intercept = _ANALYSERS[key]
        content = two_point(
            self.rng,
            gases=[REFERENCES[gas][0] for gas in gases],
            slope=slope,
            intercept=intercept,
            replicate_sd=0.0003,
        )
        options = {
            "level": [f"{gases[0]}=60:175", f"{gases[1]}=240:355"],
            "check_gas": [f"{gas}=420:535" for gas in gases[2:]],
        }
        return self._job(key, "two-point", content, options | {"repeatability": ["0.0003"]})

    def baseline(self) -> Job:
        content = noise_drift(self.rng, drift=self.rng.normal(0.002, 0.0004))
        return self._job("O2-1", "noise-drift", content, {})

    def steps(self) -> Job:
        return self._job(
            "O2-1", "step-response", step_response(self.rng, delay=12), {"column": "stimulus=Methane"}
        )

    def methane(self, *, first: bool = False) -> Job:
        content = c_factor(self.rng, c=self.rng.normal(TRUE_C, 0.00015))
        return self._job("FLOW-1", "c-factor", content, _AIR | ({"previous": str(TRUE_C)} if first else {}))

    def traverse(self) -> Job:
        content = flow_profile(self.rng, diameter=400)
        return self._job("PROBE-1", "flow-profile", content, {"diameter": "400mm", "max_uncertainty": "4%"})

    def gas_burner(self) -> Job:
        return self._job("PROBE-1", "burner", burner(self.rng), {"burner_u": "1.2"})

    def specimen(self) -> Job:
        content = fire_test(self.rng, c_factor=TRUE_C)
        return self._job(
            "CONE-1", "reduce", content, {"area": "100cm2", "ignition": "30", **_AIR}, customer="In-house"
        )

    def comparison(self) -> Job:
        rows = "".join(
            f"{mass + self.rng.normal(0, 0.011):.3f},0.04,{mass},0.005\n"
            for mass in (20.004, 149.991, 480.072)
        )
        content = f"# Simulated\nvalue (g),expanded (g),assigned (g),assigned_expanded (g)\n{rows}"
        return self._job("MASS-1", "comparison", content.encode(), {})

    def logger_files(self) -> dict[str, bytes]:
        """A cone's morning and its first test, as its logger leaves them."""
        files = {}
        for gas, key in (("O2", "O2-1"), ("CO2", "CO2-1")):
            slope, intercept = _ANALYSERS[key]
            trace = two_point(
                self.rng, gases=(0, REFERENCES[f"{gas}-SPAN"][0]), slope=slope, intercept=intercept
            )
            files[f"simulated-{gas.lower()}-zero-span.csv"] = trace.replace(b",reading", f",{gas}".encode())
        return files | {
            "simulated-methane-burn.csv": c_factor(self.rng, c=TRUE_C),
            "simulated-test.csv": self.specimen().source.data,
        }

    def earlier_c_factors(self, before: date) -> Source:
        rows = (
            f"{before - timedelta(weeks=week)},{self.rng.normal(TRUE_C, 0.00016):.6f}\n"
            for week in range(24, 0, -1)
        )
        return Source("simulated-c-factors.csv", f"# Simulated\ndate,value\n{''.join(rows)}".encode())

    def readings(self, key: str) -> list[Reading]:
        if key == "MASS-1":
            slope, offset = _LOAD_CELL[0], _LOAD_CELL[1] + self.debris
            return [
                (name, f"{offset + slope * REFERENCES[name][0] + self.rng.normal(0, 0.011):.3f}")
                for name in ("W50", "W200", "W500")
            ]
        slope, intercept = _ANALYSERS[key]
        return [
            (name, f"{(REFERENCES[name][0] - intercept) / slope + self.rng.normal(0, 0.0006):.4f}")
            for name in ("N2", "O2-CHECK")
        ]
