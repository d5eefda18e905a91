"""What the command prints, and where."""

import io
import os
import re
import shlex
import sys
from pathlib import Path

import pytest

from hearthfit.cli.main import main
from hearthfit.cli.terminal import say
from tests.oracles.random_studies import random_people

FOLDER = Path(__file__).parents[1] / "samples/line-lists"
QUICK = ("--follow-up", 14, "--serial-interval", "0.2,0.3,0.3,0.2", "--no-report")


@pytest.mark.usefixtures("short_check")
def test_fit_prints_one_screen_unless_asked_for_details(command, tmp_path):
    _, out, err = command("fit", FOLDER / "clean.csv", *QUICK, "--out", tmp_path)
    assert len((out + err).splitlines()) <= 35
    assert all(words in out for words in ("columns used", "55 infected contacts", "infects a given housemate"))
    assert "Flow of participants" in command("fit", FOLDER / "clean.csv", *QUICK, "--out", tmp_path, "--details")[1]


@pytest.mark.parametrize(
    "arguments",
    [
        "row-per-visit.csv",
        "empty-slots.csv",
        "cases-only.csv",
        "two-villages.csv",
        "onset-code.csv --missing onset=999",
    ],
)
@pytest.mark.usefixtures("short_check")
def test_the_flags_of_a_cure_can_be_pasted(command, tmp_path, arguments):
    name, *flags = arguments.split()
    status, _, err = command("fit", FOLDER / name, *flags, *QUICK, "--out", tmp_path)
    assert status == 2
    status, out, _ = command("audit", FOLDER / name, *flags, *shlex.split(re.search("Add: (.*)", err)[1]))
    assert status == 0 and "184 contacts, 55 infected contacts" in out


def test_words_for_yes_and_no(command, tmp_path):
    (tmp_path / "a.csv").write_text("household,index,infected\na,1,ndiyo\na,0,hapana\na,0,ndiyo\n")
    for flags in (("--yes", "ndiyo", "--no", "hapana"), ("--yes", "infected=ndiyo", "--no", "infected=hapana")):
        assert "2 contacts, 1 infected contacts" in command("audit", tmp_path / "a.csv", *flags)[1]
    assert "Cannot read --set" in command("audit", tmp_path / "a.csv", "--set", "keep = age > 1")[2]


def test_flags_of_daily_cases(command, tmp_path):
    (tmp_path / "a.csv").write_text("day,cases\n" + "".join(f"{day},{day * 10}\n" for day in range(1, 21)))
    assert "2,100 cases" in command("audit", tmp_path / "a.csv", "--no-cumulative")[1]
    assert "2,100 cases" not in command("audit", tmp_path / "a.csv", "--cumulative")[1]
    (tmp_path / "a.csv").write_text("day,cases\n" + "".join(f"{day * 7},{day % 3 + 7}\n" for day in range(1, 7)))
    status, out, _ = command("audit", tmp_path / "a.csv", "--every", 7)
    assert status == 0 and "48 cases" in out


@pytest.mark.usefixtures("short_check")
def test_results_are_written_when_the_reader_of_the_output_has_gone(tmp_path, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as stream, pytest.raises(SystemExit) as stop:
        monkeypatch.setattr(sys, "stdout", stream)
        monkeypatch.setattr(sys, "stderr", stream)
        main([*map(str, ("fit", FOLDER / "clean.csv", *QUICK, "--out", tmp_path))])
    assert stop.value.code == 0 and (tmp_path / "results.json").exists()


@pytest.mark.parametrize(
    ("encoding", "expected"), [("cp1252", "0 to inf, -1 <= é ?"), ("ascii", "0 to inf, -1 <= e ?"), ("utf-8", None)]
)
def test_signs_that_a_code_page_lacks_are_spelt_out(monkeypatch, encoding, expected):
    text, stream = "0 to ∞, −1 ≤ é 家", io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    say(text)
    assert stream.buffer.getvalue().decode(encoding).strip() == (expected or text)


@pytest.mark.usefixtures("short_check")
def test_a_formula_is_not_expanded_on_windows(monkeypatch):
    asked = {}
    monkeypatch.setattr("typer.core.TyperGroup.main", lambda self, *_, **keywords: asked.update(keywords))
    main(["fit"])
    assert asked["windows_expand_args"] is False


def test_simulate_writes_the_tests_beside_the_line_list(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    people = random_people(1)
    people.to_csv("people.csv", index=False)
    people[["person"]].assign(day="2024-02-01", result=0).to_csv("swabs.csv", index=False)
    Path("a.toml").write_text(
        "data = { file = 'people.csv', tests = 'swabs.csv', follow_up = 14 }\n"
        "models.main = { type = 'onset-hazard', serial_interval = [0.5, 0.5] }"
    )
    values = ("--value", "household_rate=0.2", "--value", "community_rate=0.001")
    status, _, err = command("simulate", "a.toml", *values, "--seed", 1)
    assert status == 0 and "--tests simulated-tests.csv" in err
    assert f"{len(people)} tests read" in command("audit", "simulated.csv", "--tests", "simulated-tests.csv")[1]
