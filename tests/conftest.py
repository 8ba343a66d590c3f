import json
import lzma
import shutil
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import settings

from calibration.core.errors import Refusal
from reports import pdf

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def shared_data():
    """Real laboratories' files. They belong to other people, so they live beside the checkout."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent: it holds other people's files and is not part of calqc")
    return folder


@pytest.fixture
def pango():
    if not pdf.can_write_pdf():
        pytest.skip(f"PDFs need Pango: {pdf.install_line()}")


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def _built_demo(tmp_path_factory):
    from calqc import demo

    return demo.build(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def demo_folder(_built_demo, tmp_path_factory):
    """What `calqc demo` leaves behind, documents included. Copy it before changing it."""
    from calqc import demo

    folder = Path(shutil.copytree(_built_demo.database.parent, tmp_path_factory.mktemp("full") / "demo-lab"))
    demo.write_documents(replace(_built_demo, database=folder / "calqc.db"))
    return folder


@pytest.fixture
def demo_lab(_built_demo, tmp_path):
    """A copy of the demo laboratory that a test may change."""
    database = Path(shutil.copy(_built_demo.database, tmp_path / "demo.db"))
    return replace(_built_demo, database=database)


@pytest.fixture
def scene(tmp_path):
    from tests.scene import Scene

    made = Scene(tmp_path / "calqc.db")
    yield made
    made.lab.close()


@pytest.fixture
def troubled(tmp_path):
    """A laboratory that release 1.0.0 wrote, opened on its last day, and the answers that 1.0.0 gave."""
    from calqc.lab.laboratory import Actor, Lab

    def unpacked(suffix):
        return lzma.decompress((ROOT / f"tests/db/fixtures/format-1-troubled.{suffix}.xz").read_bytes())

    path, answers = tmp_path / "troubled.db", json.loads(unpacked("json"))
    path.write_bytes(unpacked("db"))
    with Lab.open(path, Actor("metrologist"), lambda: datetime.fromisoformat(answers["written"])) as lab:
        yield lab, answers


@pytest.fixture
def refused(scene):
    """`with refused("words"):` expects a refusal that says so and leaves the laboratory as it was."""

    @contextmanager
    def expect(words):
        before = scene.dump()
        with pytest.raises(Refusal, match=words):
            yield
        assert scene.dump() == before

    return expect


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    """An empty folder to run commands in, as the user "metrologist"."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CALQC_DB", raising=False)
    monkeypatch.setenv("CALQC_USER", "metrologist")
    return tmp_path
