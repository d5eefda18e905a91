"""No check may ring on a file without a fault."""

import tomllib
from pathlib import Path

import pytest

import hearthfit as hf
from hearthfit.data.readers import read_described
from tests.oracles.ordinary import KINDS, alarms, offered_cures

# What these say is true of the files, and comes from no guess at their structure.
OF_THE_STUDY = {
    "keep-parts-groups",
    "keep-parts-households",
    "keep-undecided",
    "join-rows-unmatched",
    "no-index-case",
    "onset-after-end",
}


@pytest.mark.parametrize("read", KINDS)
def test_random_files(read):
    assert not [(seed, str(finding)) for seed in range(12) for finding in alarms(read, seed)]


def warnings_of(files):
    found = {}
    for file in files:
        document = tomllib.loads(file.read_text("utf-8"))
        if "file" in document.get("data", ()):
            study = read_described(document.pop("data"), file.parent)
            found[file] = offered_cures(study) if study.kind == "people" else []
            study = study.for_analysis(document) if study.kind == "people" else study
            found[file] += [str(finding) for finding in study.audit.at("warning") if finding.code not in OF_THE_STUDY]
    assert len(found) > 10
    return {file.name: texts for file, texts in found.items() if texts}


def test_bundled_examples_and_stored_samples():
    assert not warnings_of(Path(hf.datasets.__file__).parent.glob("*/*.toml"))
    for file in (Path(__file__).parents[2] / "samples").glob("*-1/*.toml"):
        data = tomllib.loads(file.read_text("utf-8")).get("data", {})
        if data.get("kind", "people") == "people" and "file" in data:
            assert not offered_cures(read_described(data, file.parent)), file


def test_acceptance_files(shared):
    assert not warnings_of((shared / "acceptance").glob("*.toml"))


@pytest.mark.parametrize(("formula", "warned"), [("~ 1", False), ("~ bands(Age, 18)", True)])
@pytest.mark.usefixtures("short_check")
def test_a_warning_is_about_a_column_that_the_analysis_uses(formula, warned, command, tmp_path):
    ages = [34, 999, 5, 41, 8, 60]
    rows = [
        f"{i // 3},{int(i % 3 == 0)},{int(i % 3 < 2)},{age},{'Nurse' if i else 'nurse'}" for i, age in enumerate(ages)
    ]
    (tmp_path / "a.csv").write_text("\n".join(["household,index,infected,age,job", *rows]))
    arguments = ["--susceptibility", formula, "--no-report", "--out", tmp_path / "out", "--option", "intervals=none"]
    errors = command("fit", tmp_path / "a.csv", *arguments)[2]
    assert ("999 looks like a code" in errors) == warned and "differ only in case" not in errors
    printed = command("audit", tmp_path / "out/analysis.toml")[1]
    assert (
        "warning: a.csv, row 3, column 'age'" in printed
    ) == warned and "note: a.csv, row 2, column 'job'" in printed
