from datetime import datetime

import docx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import hearthfit as hf


@pytest.fixture(scope="module")
def fit():
    people = hf.datasets.load("washington_households").to_frame().dropna(subset="age")
    people = people.assign(household="SECRET" + people["household"].astype(str))
    people["kind"] = people["child"].map({0: "=1+1", 1: "0012"})
    return hf.FinalSize(community=False, susceptibility="~ factor(kind)").fit(hf.read_people(people))


def test_the_workbook_has_numbers_as_numbers_and_text_as_text(fit, tmp_path):
    results = {"=SUM(A1)": fit}, hf.describe(fit.study, by="factor(kind)"), hf.sources(fit, draws=100, seed=1)
    book = openpyxl.load_workbook(hf.report(*results, path=tmp_path / "tables.xlsx", title="@title"))
    header, *rows = book["1 estimates"].iter_rows(min_row=3, values_only=True)
    found = {row[1]: dict(zip(header, row, strict=True)) for row in rows}
    for name, row in fit.estimates.iterrows():
        assert [found[name][key] for key in ("estimate", "lower", "upper")] == pytest.approx(list(row[:3]), rel=1e-14)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {"=SUM(A1)", "=1+1", "0012", "@title"} <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not [cell for cell in cells if cell.data_type == "f" or "SECRET" in str(cell.value)]


def test_the_document_has_the_methods_tables_and_figures(fit, tmp_path):
    document = docx.Document(hf.report({"<main>\x01": fit}, path=tmp_path / "report.docx"))
    text = "\n".join(paragraph.text for paragraph in document.paragraphs)
    assert "We fitted a final-size model" in text and "Tsang TK" in text and "<main>" in text and "SECRET" not in text
    assert all(warning in text for warning in fit.warnings)
    assert len(document.inline_shapes) == text.count("\nFigure ") > 3
    rows = [[cell.text for cell in row.cells] for table in document.tables for row in table.rows]
    shown = next(row for row in rows if row[0].endswith("transmission_probability"))
    assert shown[1] == f"{fit.estimates.loc['transmission_probability', 'estimate']:.1%}"


def test_an_analysis_file_chooses_the_formats(command, tmp_path):
    (tmp_path / "counts.csv").write_text("size,cases,households\n2,1,50\n2,2,30\n")
    (tmp_path / "a.toml").write_text(
        'data = { file = "counts.csv", kind = "counts", design = "index-case" }\n'
        'models.main.type = "reed-frost"\nreport.formats = ["docx", "xlsx"]\n'
    )
    assert command("run", tmp_path / "a.toml", "--out", tmp_path / "out")[0] == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written == {"results.json", "estimates.csv", "report.docx", "tables.xlsx"}


def test_dates_before_1900_are_text_in_the_workbook(tmp_path):
    days = pd.date_range("1899-12-20", periods=90)
    series = hf.read_incidence(pd.DataFrame({"day": days, "cases": np.random.default_rng(1).poisson(30, 90)}))
    book = openpyxl.load_workbook(hf.report(hf.describe(series), path=tmp_path / "tables.xlsx"))
    cells = [cell.value for sheet in book for row in sheet.iter_rows() for cell in row]
    assert "1899-12-20" in cells and all(cell >= datetime(1900, 3, 1) for cell in cells if isinstance(cell, datetime))


def test_the_workbook_warns_in_words_as_the_page_does(tmp_path):
    people = hf.datasets.load("washington_households").to_frame().dropna(subset="age")
    study = hf.read_people(people.assign(twin=people["child"]))
    fit = hf.FinalSize(community=False, susceptibility="~ child + twin").fit(study, intervals="delta", challenge=False)
    assert any("say nothing about susceptibility[child]" in warning for warning in fit.warnings)
    sheet = openpyxl.load_workbook(hf.report(fit, path=tmp_path / "report.xlsx"))["2 warnings"]
    written = " ".join(str(cell) for row in sheet.iter_rows(values_only=True) for cell in row)
    assert "say nothing about the susceptibility ratio (children)" in written
