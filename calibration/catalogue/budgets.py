"""Notices of an uncertainty budget."""

from calibration.catalogue import Entry

TITLE = "Budgets"

CODES = {
    "drawn-as-normal": Entry(
        "Monte Carlo draws correlated inputs as normal, whatever their shape.", "Model their common cause."
    ),
    "few-trials": Entry("The trials are too few to validate first order.", "Run more."),
    "first-order-blind": Entry("An input has no slope at these values.", "Check U by Monte Carlo."),
    "first-order-not-validated": Entry(
        "y ± U differs from the Monte Carlo interval.", "Report the Monte Carlo interval."
    ),
    "input-unused": Entry("The model does not use an input or a step.", "Check the formula."),
    "trials-undefined": Entry("The model has no value in some trials.", "Check the inputs' ranges."),
}
