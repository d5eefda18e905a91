"""The Word file and the workbook, as another program than the one that wrote them reads them."""

import csv
import shutil
import subprocess

import pytest

import hearthfit as hf
from tests.programs import lacking

# Comma-separated UTF-8, with each cell's full value, and a file for every sheet.
EVERY_SHEET = "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,false,false,false,false,-1"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """Opens a file in LibreOffice, and saves it in another format beside it."""
    program = shutil.which("soffice") or shutil.which("libreoffice")
    if program is None:
        lacking("LibreOffice on the PATH, as from `apt-get install libreoffice-writer libreoffice-calc`")
    profile = tmp_path_factory.mktemp("profile").as_uri()

    def convert(path, form):
        arguments = [f"-env:UserInstallation={profile}", "--headless", "--convert-to", form, "--outdir", path.parent]
        subprocess.run([program, *arguments, path], check=True, capture_output=True, timeout=600)

    return convert


@pytest.fixture(scope="module")
def fit():
    study = hf.datasets.load("washington_households", value_labels={"child": {"yes": "=1+1 kids", "no": "adultès"}})
    return hf.FinalSize(community=False, susceptibility="~ child").fit(study, challenge=False)


def test_writer_finds_the_estimates_in_the_word_file(opened, fit, tmp_path):
    opened(hf.report(fit, path=tmp_path / "report.docx"), "txt:Text (encoded):UTF8")
    lines = (tmp_path / "report.txt").read_text("utf-8-sig").splitlines()
    ratio = fit.estimates.loc["susceptibility[child]"]
    estimate, lower, upper = (f"{value:#.3g}" for value in ratio[:3])
    assert any(
        f"=1+1 kids were {estimate} times as susceptible as adultès (95% CI {lower} to {upper})" in t for t in lines
    )
    row = lines.index("susceptibility[child]")
    assert lines[row + 1 : row + 3] == [estimate, f"{lower} to {upper}"]
    chance = fit.estimates.loc["transmission_probability", "estimate"]
    assert lines[lines.index("transmission_probability") + 1] == f"{chance:.1%}"


def test_calc_finds_the_estimates_in_the_workbook_and_runs_no_formula(opened, fit, tmp_path):
    opened(hf.report({"=2+2": fit}, path=tmp_path / "tables.xlsx"), EVERY_SHEET)
    text = (tmp_path / "tables-1 estimates.csv").read_text("utf-8")
    rows = {row["name"]: row for row in csv.DictReader(text.splitlines()[2:])}
    assert list(rows) == list(fit.estimates.index)
    for name, row in fit.estimates.iterrows():
        assert [float(rows[name][key]) for key in ("estimate", "lower", "upper")] == pytest.approx(list(row[:3]), 1e-12)
    assert rows["susceptibility[child]"]["model"] == "=2+2"
    assert rows["susceptibility[child]"]["label"] == "Relative susceptibility: =1+1 kids against adultès"
