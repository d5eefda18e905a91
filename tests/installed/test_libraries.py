"""One use of each library whose versions differ. CI also runs these with the oldest and the newest that it can get."""

import json

import docx
import openpyxl
import pytest

import hearthfit as hf
from hearthfit.compiled import import_arviz


@pytest.fixture(scope="module")
def study():
    return hf.datasets.load("washington_households")


@pytest.mark.usefixtures("short_check")
def test_a_bayesian_run_writes_its_draws_and_its_fit(command, tmp_path):
    people = hf.datasets.about("washington_households").folder / "people.csv"
    flags = ["--follow-up", 10, "--serial-interval", "0.2,0.3,0.25,0.15,0.1", "--susceptibility", "~ sex"]
    assert command("fit", people, *flags, "--method", "bayes", "--out", tmp_path, "--no-report", "--save-fits")[0] == 0
    model = json.loads((tmp_path / "results.json").read_text("utf-8"))["models"]["main"]
    assert {"dic", "p_dic"} <= set(model["statistics"]) and model["diagnostics"]["min_ess"] > 400
    arviz, median = import_arviz(), model["estimates"]["household_rate"]["estimate"]
    for draws in (arviz.from_netcdf(tmp_path / "draws-main.nc"), hf.load_fit(tmp_path / "main.hearthfit").to_arviz()):
        assert float(draws["posterior"]["household_rate"].median()) == pytest.approx(median)
        assert "household_rate" in arviz.summary(draws).index


def test_odds_ratios_go_into_a_document_and_a_workbook(study, tmp_path):
    answer = hf.describe(study, odds_ratios="~ child")
    ratio = answer["odds_ratios"]["odds_ratio"][0]
    assert 2 < ratio < 5
    book = openpyxl.load_workbook(hf.report(answer, path=tmp_path / "tables.xlsx"))
    assert book.worksheets[-1]["B4"].value == pytest.approx(ratio)
    document = docx.Document(hf.report(answer, path=tmp_path / "report.docx"))
    assert document.tables[-1].cell(1, 0).text == "Children against other contacts"


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "dta", "csv"])
def test_a_study_comes_back_from_each_kind_of_file(study, suffix, tmp_path):
    path, frame = tmp_path / f"people.{suffix}", study.to_frame().astype({"household": str, "person": str, "sex": str})
    frame = frame.astype(dict.fromkeys(frame.select_dtypes("Int64"), float)).rename(
        columns={"index": "first", "end": "last"}
    )
    if suffix == "dta":
        frame.to_stata(path, write_index=False)
    else:
        {"xlsx": frame.to_excel, "parquet": frame.to_parquet, "csv": frame.to_csv}[suffix](path, index=False)
    assert hf.read_people(path, index="first", end="last").fingerprint == study.fingerprint
