import numpy as np
import pandas as pd
import pytest

import hearthfit as hf
from hearthfit.reporting.privacy import Privacy

ANALYSIS = """
[data]
file = "people.csv"
household = "family"
follow_up = 10
keep = "family != 'SECRET-h0' and person not in ['SECRET-x', 'SECRET-y']"

[models.main]
type = "onset-hazard"
serial_interval = [0.2, 0.3, 0.25, 0.15, 0.1]

[models.impossible]
type = "onset-hazard"
serial_interval = [1.0]
community = false

[sources]
draws = 100

[sensitivity.variants.closed]
community = false

[sensitivity.variants.fewer]
data = { keep = "family != 'SECRET-h1'" }
"""


@pytest.mark.parametrize("individuals", [False, True])
def test_nobody_is_named_unless_asked(command, tmp_path, pages, individuals):
    people = pd.read_csv(hf.datasets.about("washington_camp").folder / "people.csv", dtype=str)
    people = people[people["household"] != "camp"]
    people = people.assign(family="SECRET-" + people.pop("household"), person="SECRET-" + people["person"])
    people.to_csv(tmp_path / "people.csv", index=False)
    (tmp_path / "a.toml").write_text(ANALYSIS + "[report]\nindividuals = true\n" * individuals)
    status, _, _ = command("run", tmp_path / "a.toml", "--out", tmp_path, "--workers", 1)
    page = pages("renewal")._replace(source=(tmp_path / "report.html").read_text("utf-8"))
    assert status == 2 and "Read this first [models.impossible] of the analysis file gave no result" in page.text()
    assert "closed could not be fitted" in page.text("findings") and "Set aside" in page.text("audit")
    assert "Left after a model set households aside" in page.text("participants")
    for section in ("findings", "participants", "audit", "crude", "estimates", "comparison", "record"):
        assert ("SECRET" in page.text(section)) == individuals, section
    assert ("SECRET" in page.source + page.text()) == ("Share it with care" in page.source) == individuals


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("household == 17 or age == 3", "household == … or age == 3"),
        ("'Li' != Household", "… != Household"),
        ('person in ("A]", "B") and x', "person in … and x"),
        ("of person 1 of household Li household 2 (row 9).", "of row 9."),
        ("1 household in 20 (a few); household = 'hh'", "1 household in 20 (a few); household = 'hh'"),
    ],
)
def test_identifiers_are_taken_out_of_text(text, shown):
    assert Privacy([hf.datasets.load("us_2009")], False).text(text) == shown


def test_people_of_stacked_files_are_left_with_their_file_and_row(tmp_path):
    files = [tmp_path / "north (1).csv", tmp_path / "south.csv"]
    for file, family in zip(files, ["Li (a, b)", "Smith"], strict=True):
        pd.DataFrame({"household": family, "index": [1, 0], "infected": 1}).to_csv(file, index=False)
    study = hf.read_people(files)
    named = study.who(np.array([0, 3]))
    assert "Li" in named and "Smith" in named
    assert Privacy([study], False).text(named) == "north (1).csv, row 2, south.csv, row 3"
