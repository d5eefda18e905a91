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
def test_a_fit_that_rests_on_one_late_case_is_not_trusted_and_each_sentence_has_a_code(command, tmp_path):
    """With everything free, the best fit to these ten cases has one source, 19 days earlier, and the community."""
    people = hf.datasets.about("washington_households").folder / "people.csv"
    status, _, errors = command("fit", people, "--follow-up", 10, "--out", tmp_path, "--no-report", "--save-fits")
    assert status == 3 and "longer than the follow-up" in errors
    results = json.loads((tmp_path / "results.json").read_text("utf-8"))
    model, check = results["models"]["main"], results["analyses"]["check.main"]
    for part in (model, check):
        assert [notice["text"] for notice in part["notices"]] == part["warnings"]
    codes = [record["code"] for record in (*model["notices"], *check["notices"], *results["audit"])]
    assert all(map(CODE.fullmatch, codes))
    assert {"interval-past-follow-up", "few-cases", "untrusted-fit", "rows-read", "index-cases"} <= set(codes)
    assert next(notice for notice in model["notices"] if notice["code"] == "few-cases")["fields"]["cases"] == 10
    assert model["estimates"]["household_rate"]["upper"] is None
    assert "no-upper-limit" in model["estimates"]["household_rate"]["note_codes"]
    loaded = hf.load_fit(tmp_path / "main.hearthfit")
    assert [warning.code for warning in loaded.warnings] == [notice["code"] for notice in model["notices"]]
    assert [finding.code for finding in loaded.study.audit] == [finding["code"] for finding in results["audit"]]
