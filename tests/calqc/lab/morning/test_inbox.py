import os
import time

import pytest

from calibration.core.errors import Refusal
from calqc.demo.bench import Bench
from calqc.lab.items import Apparatus
from calqc.lab.morning import inbox
from calqc.lab.registers import equipment, users
from calqc.readers.source import Source, load

FILES = Bench().logger_files()


@pytest.fixture
def rig(tmp_path):
    (folder := tmp_path / "logger").mkdir()
    for name, content in FILES.items():
        (folder / name).write_bytes(content)
        os.utime(folder / name, (time.time() - 60,) * 2)
    return Apparatus(id="RIG", inbox=str(folder))


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        ("simulated-o2-zero-span.csv", "two-point"),
        ("simulated-methane-burn.csv", "c-factor"),
        ("simulated-cone-test.csv", "reduce"),
        ("simulated-o2-baseline.csv", "other"),
        ("instruments.csv", "other"),
    ],
)
def test_a_file_is_known_by_its_content(name, holds, examples):
    assert inbox.recognise(Source("0001.csv", load(examples / name).data)).holds == holds


def test_a_file_that_is_still_being_written_waits(rig, scene, tmp_path):
    (tmp_path / "logger/simulated-test.csv").write_bytes(FILES["simulated-test.csv"][:9000])
    assert inbox.Inbox().look(scene.lab, rig, inbox.files(rig))[0].holds == "writing"
    with pytest.raises(Refusal, match="still being written"):
        inbox.load(rig, "simulated-test.csv")


def test_nothing_outside_the_folder_is_read(rig, tmp_path):
    (outside := tmp_path / "outside.csv").write_bytes(FILES["simulated-test.csv"])
    os.utime(outside, (time.time() - 60,) * 2)
    try:
        (tmp_path / "logger/link.csv").symlink_to(outside)
    except OSError:
        pytest.skip("this user may not make links")
    assert {name for name, _ in inbox.files(rig)} == set(FILES)
    for name in ("link.csv", "../outside.csv", str(outside)):
        with pytest.raises(Refusal, match="There is no file"):
            inbox.load(rig, name)


def test_a_folder_that_is_gone_is_explained(tmp_path):
    with pytest.raises(Refusal, match=r"cannot be read.*logger's computer"):
        inbox.files(Apparatus(id="RIG", inbox=str(tmp_path / "gone")))


def test_only_an_administrator_sets_the_folder(rig, scene, refused):
    users.add(scene.lab, "metrologist", {"role": ["admin"]})
    users.add(scene.lab, "approver", {"role": ["approver"]})
    with refused("admin"):
        equipment.edit_apparatus(scene.as_("approver"), "RIG", {"inbox": rig.inbox}, "Mine")
    with refused("no folder"):
        equipment.edit_apparatus(scene.lab, "RIG", {"inbox": rig.inbox + "x"}, "A slip")
    assert equipment.edit_apparatus(scene.lab, "RIG", {"inbox": rig.inbox}, "The logger").inbox == rig.inbox


def test_real_files(shared_data):
    expected = {
        "ftt/24010002.CSV": "c-factor",
        "ftt/24060003.CSV": "reduce",
        "nist-cone/wood-scaled.csv": "reduce",
        "nist-cone/o2-zero-span-check-gas.csv": "two-point",
        "nist-hood/burner-4MW.csv": "burner",
    }
    assert {name: inbox.recognise(load(shared_data / name)).holds for name in expected} == expected


def test_a_file_from_the_future_names_the_loggers_clock(rig, tmp_path):
    os.utime(tmp_path / "logger/simulated-test.csv", (time.time() + 600,) * 2)
    with pytest.raises(Refusal, match="logger's clock"):
        inbox.load(rig, "simulated-test.csv")
