"""Slips in a line list that would otherwise give a wrong number in silence."""

import numpy as np
import pandas as pd
import pytest

import hearthfit as hf
from tests.oracles.random_studies import read_as_advised

pytestmark = pytest.mark.filterwarnings("ignore::hearthfit.HearthfitWarning")


@pytest.fixture
def people():
    """Twenty households of four. The index case falls ill on day 10, and every fourth has a case on day 13."""
    household, place = np.divmod(np.arange(80), 4)
    onset = np.where(place == 0, 10, np.where((place == 1) & (household % 4 == 0), 13, np.nan))
    return pd.DataFrame({"household": household, "index": (place == 0) * 1, "onset": onset})


def warned(frame, **options):
    return " ".join(map(str, hf.read_people(frame, follow_up=10, **options).audit.at("warning")))


def test_a_sound_file_has_no_warning(people):
    assert warned(people.assign(sex=["f", "m"] * 40, member=np.arange(80) % 4 + 1)) == ""


@pytest.mark.parametrize(("role", "day"), [("start", 12), ("end", 15)])
def test_a_day_on_the_index_row_alone(people, role, day):
    people[role] = np.where(people["index"] == 1, day, np.nan)
    assert f"60 contacts with a blank {role}, though a housemate has one" in warned(people)


def test_a_household_without_an_end_takes_the_follow_up_with_a_note(people):
    study = hf.read_people(people.assign(end=np.where(people.household > 0, 15, np.nan)), follow_up=10)
    assert not study.audit.at("warning") and "3 contacts with a blank end." in str(study.audit)


@pytest.mark.parametrize(("name", "values"), [("member", list("abcd")), ("line", [1, 2, 3, 4])])
def test_rows_pasted_twice_with_a_number_within_the_household(people, name, values):
    people[name] = values * 20
    assert f"even '{name}', so a person may be entered twice" in warned(pd.concat([people, people[:2]]))
    assert len(read_as_advised(pd.concat([people, people[:6]]), "repeated-person")) == len(people)


def test_twins_are_no_repeat(people):
    assert warned(people.assign(age=[40, 38, 3, 3] * 20)) == ""


@pytest.mark.parametrize("model", [hf.FinalSize(), hf.OnsetHazard(serial_interval=[0.2, 0.3, 0.5])], ids=str)
def test_a_tick_column_is_warned_of_and_its_fit_is_not_trusted(people, model):
    people["infected"] = np.where(people.onset.notna(), "yes", None)
    assert "never no" in warned(people)
    fit = model.fit(hf.read_people(people, follow_up=4), intervals="none")
    assert not fit.trusted and "If a blank means no" in fit.warnings[0]


def test_household_numbers_that_two_sites_share(people):
    both = pd.concat([people.assign(site="a"), people.assign(site="b")])
    with pytest.raises(hf.InputError, match="column 'site': this column splits households"):
        warned(both)
    assert "column 'site': this column splits households" in warned(both[both.household < 3])
    later = pd.concat([people, people.assign(onset=people.onset + 40)]).sort_values("household", kind="stable")
    assert "an index case fell ill after their household's follow-up" in warned(later)


@pytest.mark.parametrize("index", ["index", False])
def test_zero_for_no_onset(people, index):
    coded = people.fillna(0)
    with pytest.raises(hf.InputError, match="most often on day 0, and nobody is without an onset"):
        hf.read_people(coded, follow_up=10, index=index)
    assert hf.read_people(coded, follow_up=10, index=index, missing={"onset": 0}).totals["contacts"] == 60
    coded.loc[3, "onset"] = np.nan
    assert "most often on day 0" in warned(coded, index=index)


def test_a_marked_index_case_with_a_blank_status_keeps_the_onset(people):
    people["infected"] = np.where(people["index"] == 1, np.nan, people.onset.notna())
    study = hf.read_people(people, follow_up=10)
    assert (study.onset[study.index] == 10).all() and study.dated().totals["households"] == 20
    assert not study.audit.at("warning")


@pytest.mark.usefixtures("short_check")
def test_a_number_cannot_stand_for_a_label_that_the_file_numbers_otherwise(people, tmp_path):
    pytest.importorskip("pyreadstat")
    people = people.assign(vacc=[1, 1, 1, 2] * 20, plain=[0, 0, 0, 1] * 20).rename(columns={"index": "first"})
    labels = {"vacc": {1: "No", 2: "Yes"}, "plain": {0: "No", 1: "Yes"}}
    people.to_stata(tmp_path / "x.dta", value_labels=labels, write_index=False)
    study = hf.read_people(tmp_path / "x.dta", index="first", derive={"a": "vacc == 'yes'", "b": "plain == 1"})
    assert study.to_frame()[["a", "b", "vacc"]].sum().tolist() == [20, 20, 20]
    for rule in ("vacc == 1", "2 != vacc", "vacc > 1", "vacc in [1]", "vacc - 1"):
        with pytest.raises(hf.InputError, match="Write vacc == 'yes'"):
            study.reread(derive={"a": rule})
    hf.save_fit(hf.FinalSize().fit(study, intervals="none"), tmp_path / "fit")
    with pytest.raises(hf.InputError, match="Write vacc == 'yes'"):
        hf.FinalSize(susceptibility="~ I(vacc == 1)").fit(hf.load_fit(tmp_path / "fit").study)


@pytest.mark.parametrize(
    ("formula", "cure"),
    [
        ("~ bnds(age, 18)", "Did you mean 'bands'"),
        ("~ index(bands(age, 18))", r"as in bands\(index\(age\), 18\)"),
        ("~ C(age)", r"write factor\(column\)"),
    ],
)
def test_a_wrong_function_in_a_formula_gets_its_cure(people, formula, cure):
    with pytest.raises(hf.InputError, match=cure):
        hf.FinalSize(susceptibility=formula).fit(hf.read_people(people.assign(age=range(80))))
