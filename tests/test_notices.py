import json
import pickle
import re

import pytest

import hearthfit as hf
from hearthfit.inference.estimates import Note
from hearthfit.notices import Notice

CODE = re.compile(r"(?!unrecorded)[a-z]+(-[a-z]+)*")


def test_a_notice_and_a_note_are_text_and_keep_their_codes_between_processes():
    notice, note = pickle.loads(pickle.dumps((Notice("few-cases", "Few.", True, cases=3), Note("at-lower-bound"))))
    assert (notice, notice.code, notice.serious, notice.fields) == ("Few.", "few-cases", True, {"cases": 3})
    assert (note, note.codes) == ("at its lower bound", ("at-lower-bound",))


@pytest.mark.usefixtures("short_check")
def test_results_and_saved_fits_record_a_code_beside_each_sentence(command, tmp_path):
    people = hf.datasets.about("washington_households").folder / "people.csv"
    assert command("fit", people, "--follow-up", 10, "--out", tmp_path, "--no-report", "--save-fits")[0] == 3
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    model, check = results["models"]["main"], results["analyses"]["check.main"]
    for part in (model, check):
        assert [notice["text"] for notice in part["notices"]] == part["warnings"]
    codes = [record["code"] for record in (*model["notices"], *check["notices"], *results["audit"])]
    assert all(map(CODE.fullmatch, codes))
    assert {"interval-past-follow-up", "few-cases", "untrusted-fit", "rows-read", "index-cases"} <= set(codes)
    assert next(notice for notice in model["notices"] if notice["code"] == "few-cases")["fields"]["cases"] == 10
    assert "no-upper-limit" in model["estimates"]["household_rate"]["note_codes"]
    loaded = hf.load_fit(tmp_path / "main.hearthfit")
    assert [warning.code for warning in loaded.warnings] == [notice["code"] for notice in model["notices"]]
    assert [finding.code for finding in loaded.study.audit] == [finding["code"] for finding in results["audit"]]
