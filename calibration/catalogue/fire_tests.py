"""Notices of a fire test."""

from calibration.catalogue import Entry

TITLE = "Fire tests"

CODES = {
    "analyser-not-sampling": Entry(
        "The gases read air while the stack or the load cell shows a fire.",
        "Check the sample pump, valve and filter.",
    ),
    "area-unusual": Entry("A cone's specimen is under 20 or over 160 cm².", "Check the area and its unit."),
    "baseline-not-steady": Entry(
        "O2 is not at one level before the test.", "Check the start, or choose another baseline."
    ),
    "baseline-short": Entry(
        "The baseline lasts under 30 s. U holds its noise.", "Log a minute of air before the test."
    ),
    "corrected-twice": Entry(
        "Columns were corrected, and C may already make up for their errors.",
        "Measure C with the same choice.",
    ),
    "default-uncertainties": Entry(
        "calqc's own type B values make up part of U.", "State the laboratory's own."
    ),
    "delay-wrong": Entry(
        "No delay is stated, or the gases do not keep time with the stack's temperature.",
        "Measure the delay, or give it.",
    ),
    "drift-correction-large": Entry(
        "O2 after the test is over 100 ppm from its baseline.", "Choose a stretch after the fire is out."
    ),
    "end-from-header": Entry(
        "The file's header ends the test before the data end.", "Give another end if need be."
    ),
    "exhaust-flow-changed": Entry(
        "The volume flow leaves the range in which a fan holds it.",
        "Check the fan, the hoses and the thermocouple.",
    ),
    "exhaust-flow-unusual": Entry(
        "The flow at the start is unlike this cone's last tests, or any cone's.",
        "Check C, the fan and the units.",
    ),
    "fire-still-burning": Entry(
        "The record starts or ends in the middle of the fire.", "Log the whole fire."
    ),
    "gases-assumed": Entry(
        "Nothing says whether CO2 was scrubbed before the O2 analyser.",
        "Give the gases, best in the apparatus's record.",
    ),
    "gases-disagree": Entry(
        "CO2 made per O2 used is one that no fuel gives, or changes more than a fire can.",
        "Check both analysers, their units and the drying agent.",
    ),
    "gases-out-of-step": Entry("O2 and CO2 answer the fire at different times.", "Check each one's delay."),
    "header-overridden": Entry(
        "The C in force is not the one in the file's header.",
        "Enter the C in force in the logger's software.",
    ),
    "ignition-disagrees": Entry(
        "The fire does not begin at the stated time to ignition.", "Check it, and the start."
    ),
    "light-baseline-dips": Entry("Something crossed the beam before the test.", "Nothing."),
    "mass-disagrees": Entry(
        "The mass lost fits neither the heat released nor the specimen's mass.",
        "Check the load cell and its unit.",
    ),
    "mass-disturbed": Entry(
        "The mass jumps faster than the fire can take it.",
        "Check for fallen pieces, or end the test earlier.",
    ),
    "mass-not-settled": Entry(
        "The load cell still moved when the test started.", "Let it settle before the start."
    ),
    "mass-not-weighed": Entry("The mass is stuck or missing while heat is released.", "Check the load cell."),
    "mass-rises": Entry(
        "The mass ends above its lowest value.", "Check the load cell for drift and for heat."
    ),
    "no-fire": Entry(
        "No heat release stands clear of its uncertainty.", "Nothing, if the specimen never lit."
    ),
    "no-mass": Entry("The load cell gives nothing to compute with.", "Check the column and its calibration."),
    "no-mean": Entry("The time to ignition is unknown, or the record is too short for a mean.", "Give it."),
    "no-smoke": Entry(
        "The smoke meter gives nothing to compute with.", "Check the lamp and the photodiodes."
    ),
    "no-smoke-seen": Entry(
        "A large fire did not dim the beam. A clean flame and a dead meter look the same.",
        "Check it with a filter.",
    ),
    "peak-in-noise": Entry(
        "Noise has raised the highest sample of a weak fire. U holds that.", "Use the 30 s mean."
    ),
    "peak-narrow": Entry(
        "The peak is too narrow for the analysers to follow.", "Report it as a lower bound."
    ),
    "record-starts-late": Entry("The first scan is after the test's start.", "Check the start."),
    "stack-temperature-disagrees": Entry(
        "The stack is too hot or too cold for the fire, or for no fire.",
        "Check the thermocouple and its unit.",
    ),
    "values-impossible": Entry(
        "Some samples have a value that the quantity cannot have.", "Check the instrument."
    ),
}
