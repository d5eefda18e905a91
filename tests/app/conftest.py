import os
from pathlib import Path

import httpx
import pytest

from hearthfit.app.work import jobs
from hearthfit.runs import proposal
from hearthfit.runs.files import ResultFiles
from scripts.app_process import launched
from tests.app.visitor import Tab, unzipped
from tests.programs import lacking


@pytest.fixture
def tab(client, monkeypatch):
    """In this process, and without reports and checks, which take longer than the fits."""
    monkeypatch.setattr(proposal, "_usual_sections", lambda kind: ())
    monkeypatch.setattr(jobs, "ResultFiles", lambda analysis, **_: ResultFiles(analysis, False, False))
    return Tab(client)


@pytest.fixture
def run_bundle(command, tmp_path_factory, short_check):
    """Gives the estimates.csv that `hearthfit run` makes of a bundle."""

    def run(bundle):
        folder = tmp_path_factory.mktemp("bundle")
        for name, content in unzipped(bundle).items():
            (folder / name).write_bytes(content)
        status, _, errors = command("run", folder / "analysis.toml", "--out", folder / "out", "--no-report")
        assert (folder / "out" / "estimates.csv").exists(), (status, errors)
        return (folder / "out" / "estimates.csv").read_text("utf-8")

    return run


@pytest.fixture(scope="session")
def app(tmp_path_factory):
    """The page as a process of its own."""
    with launched(tmp_path_factory.mktemp("launch")) as started:
        yield started


@pytest.fixture
def runner(app):
    """Gives the identifier of the process that does the runs."""
    if not Path("/proc/self/task").is_dir():
        pytest.skip("needs Linux, to find the server's processes")
    return lambda: next(c for c in app.children() if b"spawn_main" in Path(f"/proc/{c}/cmdline").read_bytes())


@pytest.fixture
def page(app, browser):
    """At the size of a small laptop. Nothing may go wrong in its console, or be loaded from elsewhere."""
    tab, complaints = browser.new_page(viewport={"width": 1024, "height": 640}, reduced_motion="reduce"), []
    tab.set_default_timeout(180_000)
    for event in ("pageerror", "dialog"):
        tab.on(event, lambda what: complaints.append(str(what)))
    tab.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    tab.on("request", lambda sent: sent.url.startswith((app.address, "data:")) or complaints.append(sent.url))
    httpx.post(f"{app.address}start-again", trust_env=False, timeout=300)
    tab.goto(f"{app.address}files")
    yield tab
    tab.close()
    assert complaints == []


@pytest.fixture(scope="session")
def axe():
    if not os.environ.get("AXE_CORE"):
        lacking("AXE_CORE, the path of axe.min.js from `npm install axe-core`")
    return Path(os.environ["AXE_CORE"]).read_text("utf-8")
