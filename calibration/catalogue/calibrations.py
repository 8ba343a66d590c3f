"""Notices of the calibration methods."""

from calibration.catalogue import Entry

TITLE = "Calibrations"

CODES = {
    "ambient-assumed": Entry("The air's humidity, temperature or pressure is not known.", "Give them."),
    "analyser-misreads": Entry(
        "An analyser reads a gas wrongly by over 2 % of the span.",
        "Check for leaks, adjust it, and calibrate again.",
    ),
    "as-found-out": Entry(
        "By the calibration that was in force, today's readings are beyond the tolerance.",
        "Look at the work done since the last good check.",
    ),
    "as-found-unknown": Entry("The calibration before this one is in other units.", "Compare them by hand."),
    "baseline-after": Entry(
        "A burn has no air before it, so the air after it was used.", "Log a minute of air first."
    ),
    "baseline-not-air": Entry(
        "Oxygen does not read 20.95 % in air.", "Check the span, the unit and the drying agent."
    ),
    "burn-not-steady": Entry("The burner is lit but never holds still at one level.", "Repeat that level."),
    "burn-too-brief": Entry("A burn ends before the gases have settled.", "Burn for longer."),
    "c-factor-moved": Entry("C is over 5 % from its previous value.", "Check what the notice names."),
    "c-factors-differ": Entry("C by CO2 is over 5 % from C by oxygen.", "Check the span of both analysers."),
    "centre-misread": Entry("The centre's reading does not fit the other points.", "Read the centre again."),
    "certified-value-used": Entry("The data give a used reference's nominal value.", "Nothing."),
    "check-gas-served": Entry(
        "The check gas is one of the calibration's, so it shows only drift.", "Check with a third gas."
    ),
    "column-chosen": Entry(
        "The file has both velocities and pressures.", "Leave out the one that is not wanted."
    ),
    "decision-conditional": Entry("An error lies within U of the tolerance.", "Use better references."),
    "few-scans": Entry(
        "A level has too few scans to show that it was steady.", "Log more, or add a check gas."
    ),
    "interval-extrapolated": Entry(
        "The advised interval is over twice the longest time seen.", "At most double that time."
    ),
    "interval-none": Entry(
        "The drifts scatter by as much as the tolerance.", "Look for the cause, or widen the tolerance."
    ),
    "hysteresis": Entry(
        "Rising and falling readings differ. Each direction is judged.", "Look for friction."
    ),
    "k-t-unusual": Entry("k_t is outside 0.7 to 1.05.", "Check the centre reading, and the duct upstream."),
    "lack-of-fit": Entry(
        "The readings depart measurably from the function.", "Try a parabola, or use a tolerance."
    ),
    "lack-of-fit-untested": Entry(
        "There are no replicates, or they are identical.", "Read each reference again."
    ),
    "lack-of-fit-weak": Entry(
        "There are too few replicates to show a curved response.", "Read more references twice."
    ),
    "level-creeps": Entry(
        "The level goes on changing after steps in one direction.", "Give the time to settle."
    ),
    "level-not-measured": Entry("The calorimeter has no readings in a burn.", "Repeat that level."),
    "level-not-steady": Entry(
        "A level changes while it is averaged.", "Wait longer, or choose another window."
    ),
    "levels-passed-over": Entry("The trace has more steady stretches than references.", "Check the windows."),
    "logged-slowly": Entry("Samples are too far apart for this test.", "Log faster."),
    "noise-slow": Entry("The noise wanders so slowly that a part looks like drift.", "Log for longer."),
    "not-judged": Entry(
        "A limit cannot be applied to these data, so there is no pass.", "Supply what the notice names."
    ),
    "option-unused": Entry("An option has nothing to act on.", "Leave it out, or add what it needs."),
    "other-period-fails": Entry("Another 30 minutes of the record would fail.", "Judge that period."),
    "pressure-corrected-twice": Entry(
        "Correcting for the cell's pressure adds scatter.",
        "Leave that column out if the analyser compensates.",
    ),
    "ratio-moved": Entry(
        "A burner check is over 2 % from earlier ones.", "Check the analysers, probes and meter."
    ),
    "record-overridden": Entry(
        "A typed value differs from the one on record.", "Leave it out, to use the record."
    ),
    "record-too-short": Entry("Less than 30 minutes were logged.", "Log a full 30 minutes."),
    "reference-not-matched": Entry(
        "A reference is listed as used, but no level has its value.",
        "Give its ID as the level, or leave it out.",
    ),
    "references-uncertain": Entry(
        "The references are less certain than the readings.", "Use better references."
    ),
    "repeatability-unknown": Entry(
        "Each gas was read once, and there are no earlier shifts to go by.", "Read each twice, or state it."
    ),
    "replicate-beyond-limit": Entry(
        "The mean is within its limit, but one replicate is not.", "Look at that one."
    ),
    "replicates-differ": Entry(
        "Replicates differ far more than they should.", "Find what changed, and repeat."
    ),
    "residuals-correlated": Entry("Successive residuals are alike.", "Look for drift or curvature."),
    "residuals-not-normal": Entry("The residuals are far from normal.", "Check the farthest reading."),
    "residuals-spread": Entry(
        "The scatter depends on the reference otherwise than was stated.", "Try the other spread."
    ),
    "scans-as-replicates": Entry(
        "Scans of one replicate were counted as independent, so U is too small.",
        "Apply each reference again.",
    ),
    "signal-coarse": Entry(
        "The signal's steps are larger than the limit.", "Use a narrower range or more digits."
    ),
    "signal-cycles": Entry("A regular cycle stands out of the noise.", "Look for a thermostat or a pump."),
    "slope-far-from-one": Entry(
        "Readings and references of one quantity differ in scale.", "Check both units."
    ),
    "span-gas-lean": Entry("An O2 analyser was spanned below 15 %.", "Check the column, or span with air."),
    "step-not-settled": Entry(
        "The next step came before the signal had settled.", "Hold each level for longer."
    ),
    "steps-unpaired": Entry(
        "The steps of the stimulus and the signal do not pair off.", "Check the columns and the table."
    ),
    "tolerance-scale": Entry("The file is on another temperature scale than the instrument.", "Nothing."),
    "tolerance-unit": Entry("Readings and references are in different units.", "Write the tolerance's unit."),
    "traverse-incomplete": Entry(
        "A part of the duct was not read.", "Follow a worksheet from `calqc traverse`."
    ),
    "uncertainty-above-tolerance": Entry(
        "U is larger than the tolerance.", "Use better references or more replicates."
    ),
    "unit-assumed": Entry("A column has no unit, and one was assumed.", "Give the unit."),
    "window-incomplete": Entry("A window reaches beyond the trace, or lacks readings.", "Check the window."),
    "zero-offset": Entry("The calorimeter shows heat with the burner off.", "Zero it, or give a baseline."),
    "zero-left-out": Entry(
        "Proportional spread cannot weight a reference of zero.", "Use constant spread to include it."
    ),
}
