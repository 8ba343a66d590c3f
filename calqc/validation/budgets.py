"""Uncertainty budgets, read from TOML as a user's are."""

from calibration.core.outcome import Outcome
from calqc.budget_file import evaluate_budget
from calqc.validation.case import Case, computed, published, result
from calqc.validation.curves import ZHAO

_END_GAUGE = """
model = "ls + d0 + d1 + d2 - ls * (da * (theta + delta) + alpha * dtheta)"
[inputs]
ls = { value = 50000623, u = 25, dof = 18 }
d0 = { value = 215, u = 5.8, dof = 24 }
d1 = { value = 0, u = 3.9, dof = 5 }
d2 = { value = 0, u = 6.7, dof = 8 }
alpha = { value = 11.5e-6, half_width = 2e-6, distribution = "rectangular" }
theta = { value = -0.1, u = 0.2 }
delta = { value = 0, half_width = 0.5, distribution = "arcsine" }
da = { value = 0, half_width = 1e-6, distribution = "rectangular", dof = 50 }
dtheta = { value = 0, half_width = 0.05, distribution = "rectangular", dof = 2 }
"""
_SUM = 'model = "a + b + c + d"\n[inputs]\n' + "".join(
    f'{name} = {{ value = 0, u = {u}, distribution = "rectangular" }}\n'
    for name, u in zip("abcd", (1, 1, 1, 10), strict=True)
)
_WEIGHT = """
model = "(m + dm) * (1 + (air - 1.2) * (1 / weight - 1 / reference)) - 100000"
[inputs]
m = { value = 100000, u = 0.050 }
dm = { value = 1.234, u = 0.020 }
air = { value = 1.20, half_width = 0.10, distribution = "rectangular" }
weight = { value = 8000, half_width = 1000, distribution = "rectangular" }
reference = { value = 8000, half_width = 50, distribution = "rectangular" }
"""
_CONE = """
model = "E * 1.10 * C * sqrt(dp / T) * (0.2095 - m * 8.0) / (1.105 - 1.5 * m * 8.0)"
[inputs]
E = { value = 13100, half_width = 655, distribution = "rectangular" }
C = { value = 0.043, half_width = "5%", distribution = "rectangular" }
dp = { value = 150, u = 1.25 }
T = { value = 323, half_width = 2.2, distribution = "rectangular" }
m = { value = 0.025, u = 3.6e-5, dof = 59 }
"""


def _simulated(text: str) -> Outcome:
    return evaluate_budget(text, {"coverage": "95%", "monte_carlo": "1e6"})


CASES = (
    Case(
        calculation="budget",
        title="An end gauge",
        source="JCGM 100:2008 (GUM), H.1.",
        run=lambda: evaluate_budget(_END_GAUGE, {"coverage": "99%"}),
        answers=(
            published("Length, nm", result("y"), "50000838"),
            published("u, nm", result("y", "u"), "32"),
            computed("u to more digits, nm", result("y", "u"), "31.664"),
            # Its inputs give 16.752, which the GUM prints as 16.7.
            published("Effective degrees of freedom", result("y", "dof"), "16.7", 0.1),
            published("k at 99 %", result("y", "k"), "2.92"),
        ),
    ),
    Case(
        calculation="budget",
        title="Four rectangular inputs, by Monte Carlo",
        source="JCGM 101:2008, 9.2.4. A million trials.",
        run=lambda: _simulated(_SUM),
        answers=(
            computed("u", result("y", "u"), "10.15"),
            published("95 % half-width by first order", result("y", "U"), "19.9"),
            published("Monte Carlo interval, from", result("mc_low"), "-17.0", 0.1),
            published("Monte Carlo interval, to", result("mc_high"), "17.0", 0.1),
            published("First order is validated (0 is no)", result("mc_validated"), "0", 0),
        ),
    ),
    Case(
        calculation="budget",
        title="A 100 g weight, by Monte Carlo",
        source="JCGM 101:2008, 9.3. A million trials.",
        run=lambda: _simulated(_WEIGHT),
        answers=(
            published("u by first order, mg", result("y", "u"), "0.0539"),
            computed("u by Monte Carlo, mg", result("mc_u"), "0.0755", 0.0005),
            published("First order is validated (0 is no)", result("mc_validated"), "0", 0),
        ),
    ),
    Case(
        calculation="budget",
        title="Heat release in a cone at 5 kW",
        source=f"{ZHAO}, tables A-1 and A-6.",
        run=lambda: evaluate_budget(_CONE),
        answers=(
            computed("Heat release, kW", result("y"), "4.9832"),
            published("U, kW", result("y", "U"), "0.51"),
        ),
    ),
)
