"""The dates here are counted by hand from Monday 2026-01-05."""

import csv
import io
from datetime import date

import icalendar

from calqc.lab.planning import schedule
from calqc.lab.registers import settings


def listed(scene, kind, *period):
    found = schedule.due(scene.lab, None, *period).items
    return [(f"{item.due:%m-%d}", item.state) for item in found if item.kind == kind]


def test_calibrations_in_the_past_and_the_future(scene):
    scene.edit(interval=["1m"])
    for days in (30, 40, 0):  # on 5 January, 4 February and 16 March
        scene.calibrate()
        scene.wait(days=days)
    assert listed(scene, "calibration", "2026-01-01", "2026-05-31") == [
        ("02-05", "done"),
        ("03-04", "missed"),
        ("04-16", "planned"),
        ("05-16", "planned"),
    ]
    scene.wait(days=32)
    assert listed(scene, "calibration")[0] == ("04-16", "overdue")
    assert scene.codes() == ["overdue"]


def test_a_check_waits_for_a_working_day(scene):
    settings.edit(scene.lab, {"working_days": "mon-fri"}, "We rest")
    scene.edit(check_interval="1d")
    scene.calibrate()
    for days in (1, 1, 2):  # Tuesday, Wednesday and Friday
        scene.wait(days=days)
        scene.check()
    assert listed(scene, "check", "2026-01-05") == [
        ("01-06", "done"),
        ("01-07", "done"),
        ("01-08", "missed"),
        ("01-12", "planned"),
    ]


def test_references_and_what_was_never_calibrated(scene, refused):
    assert listed(scene, "reference") == []
    assert listed(scene, "reference", None, "2027-01-01") == [("12-31", "planned")] * 3
    assert listed(scene, "calibration") == [("01-05", "overdue")]
    with refused("must not end before it starts"):
        schedule.due(scene.lab, None, "2026-03-01", "2026-02-01")


def test_users_text_stays_text_in_a_calendar_and_a_spreadsheet(scene):
    name = "=1+1; END:VEVENT, \\n <b>"
    scene.edit(name=name)
    found = schedule.due(scene.lab, "BAL")
    calendar = icalendar.Calendar.from_ical(schedule.document(scene.lab, found, ".ics").data)
    (event,) = calendar.walk("VEVENT")
    assert (event.decoded("dtstart"), str(event["description"])[:18]) == (date(2026, 1, 5), name[:18])
    rows = csv.DictReader(io.StringIO(schedule.document(scene.lab, found, ".csv").data.decode("utf-8-sig")))
    assert [row["name"] for row in rows] == [f"'{name}"]
