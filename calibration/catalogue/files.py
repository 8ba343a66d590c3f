"""Notices from reading a file."""

from calibration.catalogue import Entry

TITLE = "Reading a file"
CODES = {
    "cells-in-percent": Entry("A workbook shows 0.008 as 0.8 %, and 0.8 % was read.", "Nothing."),
    "cells-without-values": Entry(
        "A workbook has errors, or formulas that were never calculated.",
        "Open it, mend it and save it again.",
    ),
    "delimiter-chosen": Entry('Names such as "reading 2" stand between tabs.', "Nothing."),
    "column-missing": Entry("Every cell of a column is marked as missing.", "Check that instrument."),
    "comments-left-out": Entry("Rows among the readings start with a comment mark.", "Nothing."),
    "encoding-guessed": Entry(
        "A text file names no encoding, and holds letters outside A to Z.",
        "If they look wrong, give the encoding.",
    ),
    "false-zeros": Entry("A logger that shifts its gases has filled their last rows with zeros.", "Nothing."),
    "file-cut-short": Entry(
        "The file ends in the middle of a row or a segment.", "Copy it again once the logger has closed it."
    ),
    "footer-left-out": Entry(
        "Rows that could be readings stand under the end of the table.", "Check that they are no readings."
    ),
    "header-not-read": Entry(
        "A vendor's file lacks its header or its second half, or was rearranged.",
        "Use the files as the logger wrote them.",
    ),
    "header-repeated": Entry("The header occurs again among the readings.", "Keep one run in a file."),
    "no-time-axis": Entry(
        "A LabVIEW file's channels have different intervals.", "Save it with a time column."
    ),
    "readings-skipped": Entry("Missing readings of a table were left out, as was asked.", "Read them again."),
    "rows-left-out": Entry(
        "Some rows lack a value that is needed. It is a note where they are few and scattered, or within two "
        "minutes of a trace's ends.",
        "Check that nothing of importance happened in those rows, or fill them in.",
    ),
    "sheet-chosen": Entry("A workbook has other sheets than the one that was read.", "Name the sheet."),
    "time-unit-assumed": Entry("A time column has no unit, and its size showed one.", "Give the unit."),
    "unit-overridden": Entry("The unit that was given is not the one in the file.", "Check which is right."),
}
