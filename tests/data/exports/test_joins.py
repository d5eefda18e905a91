"""Joins and their summaries, against pandas."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hearthfit as hf
from tests.oracles.line_lists import assert_values, refusal, table, warnings_of
from tests.oracles.random_studies import assert_same, first_error, random_people, read, read_as_advised

NAN = np.nan
PEOPLE = table("household,person,onset,enrolled / a,1,3,4 / a,2,,4 / b,1,5,6 / b,2,,6")
SWABS = table("household,person,day,result / a,1,4,1 / a,1,7,0 / a,2,3,1 / a,2,5, / a,2,8,0 / b,1,6, / c,1,1,1")
KEYS = ["household", "person"]


def joined(**join):
    return read(PEOPLE, join={"swabs": {"file": SWABS, "on": KEYS} | join})


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_a_study_in_three_shuffled_tables_comes_back(seed):
    people = random_people(seed)
    homes = people[["household", "rooms"]].drop_duplicates().rename(columns={"household": "id"})
    onsets = people[["household", "member", "onset"]].dropna()
    join = {
        "homes": {"file": homes.sample(frac=1, random_state=seed), "on": {"household": "id"}},
        "onsets": {"file": onsets.sample(frac=1, random_state=seed), "on": ["household", "member"]},
    }
    assert_same(read(people.drop(columns=["rooms", "onset"]), join=join), read(people), "person", "rooms")


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from(["person", "household"]), st.sampled_from(["by > 0.3", "by > age / 100"]))
def test_summaries_agree_with_pandas(seed, key, condition):
    people, rng = random_people(seed), np.random.default_rng(seed)
    rows = pd.DataFrame({key: rng.choice(people[key], 200), "x": rng.integers(0, 9, 200), "by": rng.random(200)})
    rows["x"] = rows.x.where(rng.random(200) < 0.8)
    arguments = dict.fromkeys(["count", "sum", "min", "max", "mean"], "x") | {"first": "x, by", "last": "x, by"}
    arguments |= dict.fromkeys(["any", "all"], "x > 4")
    rules = {f"{name}_x": f"{name}({text}, where = {condition})" for name, text in arguments.items()}
    found = read(people, join={"rows": {"file": rows, "on": key, "summarise": rules}}).to_frame().set_index("person")
    pairs = people.merge(rows).dropna(subset="x").query(condition).sort_values("by")
    for name in arguments:
        values = pairs.x > 4 if name in ("any", "all") else pairs.x
        expected = values.groupby(pairs.person).agg(name).astype(float).reindex(found.index.astype(str))
        np.testing.assert_allclose(
            found[f"{name}_x"].astype(float), expected.fillna(0) if name == "count" else expected
        )


def test_expressions_see_the_line_list_and_missing_values_are_skipped():
    rules = {"after": "any(result, where = day >= enrolled)", "tested": "count(result)", "lag": "min(since)"}
    study = joined(derive={"since": "day - enrolled"}, keep="day != 7", summarise=rules)
    assert_values([study.column(name).values for name in rules], [[1, 0, NAN, NAN], [1, 2, 0, 0], [0, -1, 0, NAN]])
    assert "row 7: join.swabs: 1 row of nobody in the data frame (c 1)" in warnings_of(study)
    assert "row 4: join.swabs: 1 person without a row" in str(study.audit)
    assert "counts both yes and no" in warnings_of(joined(summarise={"n": "count(result == 1)"}))
    assert "tie in order" in warnings_of(joined(summarise={"n": "first(result, 0)"}))


def test_a_second_row_is_an_error_until_one_is_chosen():
    assert first_error(PEOPLE, join={"swabs": {"file": SWABS, "on": KEYS}}).rows == (1, 2, 3, 4, 5)
    assert_values(joined(keep="day > 6").column("day").values, [7, 8, NAN, NAN])


@pytest.mark.parametrize(
    ("ours", "theirs", "reason"),
    [
        ("007", "7", "leading zeros"),
        ("h1", "H1", "letter case"),
        ("A 1", "A1", "a stray space"),
        ("7", "7.0", "decimal"),
    ],
)
def test_identifiers_that_nearly_match(ours, theirs, reason):
    people, homes = table(f"household,onset / {ours},1 / z,2"), table(f"household,rooms / {theirs},3 / z,4")
    join = {"homes": {"file": homes, "on": "household"}}
    assert reason in first_error(people, join=join).message
    assert sorted(read_as_advised(people, "join-near-matches", join=join).column("rooms").values) == [3, 4]
    assert np.isnan(read(people, join=join, accept="join-near-matches").column("rooms").values).sum() == 1


def test_loose_matching_never_merges_households():
    join = {"homes": {"file": table("household,rooms / 7,3"), "on": "household", "loose": True}}
    assert first_error(table("household,onset / 007,1 / 7,2"), join=join).code == "join-loose-ambiguous"


def test_a_blank_key_matches_nothing():
    people, rows = table("household,bed,onset / a,,1 / a,1,"), table("bed,x / ,5 / 1,6")
    for rule in ("max(x)", "max(x + 0 * size)"):
        study = read(people, join={"beds": {"file": rows, "on": "bed", "summarise": {"x": rule}}})
        assert_values(study.column("x").values, [NAN, 6])


def test_columns_of_one_name():
    homes = {"file": table("household,enrolled / a,4 / b,7"), "on": "household"}
    study = read_as_advised(PEOPLE, "join-columns-disagree", join={"homes": homes})
    assert_values(study.column("homes_enrolled").values, [4, 4, 7, 7])
    partly = PEOPLE.assign(enrolled=["4", "", "", ""])
    assert_values(read(partly, join={"homes": homes}).column("enrolled").values, [4, 4, 7, 7])


def test_a_joined_column_keeps_its_zeros_its_codes_and_its_faults():
    people = table("person,onset,age / 1,3,-1 / 2,,5")
    homes = table("id,household,rooms,end / p1,007,-1,9 / p2,007,99,x")
    join = {"file": homes.assign(id=["11", "12"]), "on": "person", "derive": {"person": "id - 10"}, "missing": 99}
    assert "row 2, column 'end': 'x' is not a number" in refusal(people, join={"homes": join})
    study = read(people, join={"homes": join}, missing=-1, end=False)
    assert study.to_frame().household.tolist() == ["007", "007"]
    assert_values(study.column("rooms").values, [NAN, NAN])


@pytest.mark.parametrize(
    ("join", "words"),
    [
        ({"on": "persn"}, "Did you mean 'person'"),
        ({"summarize": {}}, "Did you mean 'summarise'"),
        ({"on": {"household": "day"}}, "no row matches any person"),
        ({"summarise": {"x": "result"}}, "is no summary"),
        ({"summarise": {"x": "any(day)"}}, "is not yes or no"),
        ({"summarise": {"x": "any(reslt)"}}, "Did you mean 'result'"),
        ({"summarise": {"x": "min(day, result)"}}, "takes one value"),
        ({"summarise": {"x": "sum(household)"}}, "is text"),
        ({"missing": {"dy": 9}}, "Did you mean 'day'"),
    ],
)
def test_a_wrong_join_gets_its_cure(join, words):
    assert words in refusal(PEOPLE, join={"swabs": {"file": SWABS, "on": KEYS} | join})


def test_a_join_that_would_explode_is_refused_and_one_that_need_not_is_done():
    people = pd.DataFrame({"household": np.arange(5_000) // 2, "site": "a", "onset": [1, None] * 2_500})
    join = {"file": pd.DataFrame({"site": "a", "day": range(5_000)}), "on": "site"}
    assert "25,000,000 times" in refusal(people, join={"days": join | {"summarise": {"n": "sum(day > onset)"}}})
    assert (read(people, join={"days": join | {"summarise": {"n": "count()"}}}).column("n").values == 5_000).all()


@pytest.mark.usefixtures("short_check")
def test_a_joined_study_is_pickled_saved_and_reported(tmp_path):
    people = random_people(2)
    homes = people[["household", "rooms"]].drop_duplicates()
    study = read(people.drop(columns="rooms"), join={"homes": {"file": homes, "on": "household"}})
    assert_same(pickle.loads(pickle.dumps(study)).reread(follow_up=14), study, "rooms")
    hf.save_fit(hf.FinalSize(community=False).fit(study, intervals="none"), tmp_path / "fit")
    options = hf.load_fit(tmp_path / "fit").study.options
    assert options.join["homes"].file == "a data frame"
    assert study.options.model_dump(mode="json", exclude_defaults=True)["join"]["homes"]["on"] == ["household"]
    tested = study.reread(tests=people[["person"]].assign(day="2024-02-01", result=people["index"]))
    assert tested.options.model_dump(mode="json", exclude_defaults=True)["tests"] == "a data frame"


@pytest.mark.usefixtures("short_check")
def test_paths_of_joins_follow_the_analysis_file(command, tmp_path, monkeypatch):
    people = random_people(3)
    people.drop(columns="rooms").to_csv(tmp_path / "people.csv", index=False)
    homes = people[["household", "rooms"]].drop_duplicates()
    homes.to_csv(tmp_path / "homes.csv", index=False)
    homes.assign(rooms=homes.rooms * 2).to_csv(tmp_path / "doubled.csv", index=False)
    monkeypatch.chdir(tmp_path)
    flags = ("--type", "final-size", "--susceptibility", "~ rooms", "--option", "community=false", "--no-report")
    line = "join.homes = { file = 'homes.csv', on = 'household' }"
    assert command("fit", "people.csv", "--set", line, *flags, "--out", "a")[0] == 0
    text = (tmp_path / "a/analysis.toml").read_text().replace("[check]", "").replace("[describe]", "")
    (tmp_path / "a/analysis.toml").write_text(
        text + "[sensitivity.variants]\n"
        "doubled.data.join.homes = { file = '../doubled.csv', on = 'household' }\n"
        "copy.data.file = '../people.csv'\n"
    )
    status, _, errors = command("run", "a/analysis.toml", "--out", "b", "--no-report")
    results = json.loads((tmp_path / "b/results.json").read_text("utf-8"))
    assert status == 0, errors
    assert results["data"]["options"]["join"]["homes"]["file"] == "homes.csv"
    assert [source["name"] for source in results["inputs"][:2]] == ["people.csv", "homes.csv"]
