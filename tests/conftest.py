import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from scripts.app_process import chromium, chromium_program
from tests.programs import lacking

pytest.register_assert_rewrite("tests.promises.releases")
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection():
    gc.set_threshold(50_000)


def pytest_collection_finish():
    """The libraries and the tests themselves are no garbage, and sweeping them again and again is slow."""
    gc.freeze()


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which cannot be part of this repository."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data" / "outside").is_dir():
        required = os.environ.get("CI") and not os.environ.get("HEARTHFIT_WITHOUT_SHARED")
        (pytest.fail if required else pytest.skip)("needs the outside data in ../shared")
    return folder


@pytest.fixture(scope="module")
def browser():
    if chromium_program() is None:
        lacking("Chromium on the PATH, as from `apt-get install chromium`")
    with chromium() as started:
        yield started


@pytest.fixture
def command(capsys):
    """Runs the command line in this process, and gives its exit status, output and errors."""
    from hearthfit.cli.main import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def short_check(monkeypatch):
    """For a test that runs `hearthfit fit`, which always adds a check, and has no use for that check's precision."""
    monkeypatch.setattr("hearthfit.analysis.check.question.SIMULATIONS", 200)


@pytest.fixture
def client(tmp_path_factory):
    """The page in the browser, served in this process, with no files."""
    from tests.app.visitor import served

    return served(tmp_path_factory.mktemp("server"))
