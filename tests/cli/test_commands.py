import csv
import hashlib
import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hearthfit as hf
from hearthfit.runs.analysis_file import read_analysis

PEOPLE = hf.datasets.about("washington_households").folder / "people.csv"
DATA = f"[data]\nfile = '{PEOPLE.as_posix()}'\nfollow_up = 10\n"
MODEL = "[models.main]\ntype = 'onset-hazard'\nserial_interval = [0.2, 0.3, 0.25, 0.15, 0.1]\n"


@pytest.fixture
def run(command, tmp_path):
    def go(text):
        (tmp_path / "a.toml").write_text(text, "utf-8")
        return command("run", tmp_path / "a.toml", "--out", tmp_path / "out", "--no-report")

    return go


def results(folder):
    return json.loads((folder / "results.json").read_text("utf-8"), parse_constant=pytest.fail)


def test_the_demo_writes_its_files(command, tmp_path):
    status, out, _ = command("demo", "--out", tmp_path)
    assert status == 0 and "Children were" in out
    assert {"results.json", "estimates.csv", "report.html"} <= {path.name for path in tmp_path.iterdir()}
    found = results(tmp_path)
    assert (found["format"], found["data"]["households"], found["data"]["people"]) == (1, 500, 1845)
    assert [len(source["sha256"]) for source in found["inputs"]] == [64, 64]


@pytest.mark.usefixtures("short_check")
def test_fit_saves_an_analysis_that_gives_the_same_results(command, tmp_path):
    status, _, err = command(
        "fit",
        PEOPLE,
        "--follow-up",
        10,
        "--derive",
        "child = age < 18",
        "--susceptibility",
        "~ child",
        "--serial-interval",
        "0.2,0.3,0.3,0.2",
        "--out",
        tmp_path / "a",
        "--no-report",
    )
    assert status == 0 and "Using the onset-hazard model" in err
    assert command("run", tmp_path / "a/analysis.toml", "--out", tmp_path / "b", "--no-report")[0] == 0
    first, second = (results(tmp_path / name)["models"]["main"]["estimates"] for name in "ab")
    assert first == second


def test_fit_keeps_an_analysis_that_was_edited(command, tmp_path):
    arguments = ("fit", PEOPLE, "--follow-up", 10, "--serial-interval", "0.5,0.5", "--out", tmp_path, "--no-report")
    assert command(*arguments)[0] == command(*arguments)[0] == 0
    edited = (tmp_path / "analysis.toml").read_text() + "# mine\n"
    (tmp_path / "analysis.toml").write_text(edited)
    assert command(*arguments)[0] == 2
    assert (tmp_path / "analysis.toml").read_text() == edited


@pytest.mark.parametrize(
    ("text", "nearest"),
    [
        ("sead = 1\n" + DATA + MODEL, "seed"),
        (DATA + MODEL.replace("models", "model"), "models"),
        (DATA + "housold = 'household'\n" + MODEL, "household"),
        (DATA + "knd = 'people'\n" + MODEL, "kind"),
        (DATA + "onset = 'onsett'\n" + MODEL, "onset"),
        (DATA + "design = 'cohrt'\n" + MODEL, "cohort"),
        (DATA + MODEL.replace("onset-hazard", "onset_hazzard"), "onset-hazard"),
        (DATA + MODEL + "methd = 'bayes'\n", "method"),
        (DATA + MODEL + "method = 'bayse'\n", "bayes"),
        (DATA + MODEL + "infectivity = '~ sx'\n", "sex"),
        (DATA + MODEL + "fixed = { comunity_rate = 0.1 }\n", "community_rate"),
    ],
)
def test_a_misspelling_gets_the_nearest_name(run, text, nearest):
    status, _, err = run(text)
    assert status == 2 and f"Did you mean '{nearest}'" in err


def test_a_misspelt_flag_gets_the_nearest_one(command):
    status, _, err = command("fit", PEOPLE, "--folow-up", 10)
    assert status == 2 and "--follow-up" in err


def test_an_untrusted_fit_is_written_and_exits_with_3(run, tmp_path):
    status, _, err = run(
        DATA + "derive = { a = 'age < 18', b = 'age < 18' }\n" + MODEL + "susceptibility = '~ a + b'\n"
    )
    assert status == 3 and "cannot be trusted" in err
    assert results(tmp_path / "out")["models"]["main"]["trusted"] is False


def test_one_failing_model_does_not_lose_the_others(run, tmp_path):
    status, _, err = run(DATA + MODEL.replace("main", "bad") + "community = false\n" + MODEL)
    found = results(tmp_path / "out")
    assert status == 2 and "[models.bad]" in err
    assert list(found["models"]) == ["main"] and "nothing in this model" in found["failures"]["models.bad"]


def test_draws_open_in_arviz(run, tmp_path):
    assert run("seed = 1\n" + DATA + MODEL + "method = 'bayes'\n")[0] == 0
    import arviz

    median = float(arviz.from_netcdf(tmp_path / "out/draws-main.nc").posterior["household_rate"].median())
    assert median == pytest.approx(
        results(tmp_path / "out")["models"]["main"]["estimates"]["household_rate"]["estimate"]
    )


def test_labels_stay_text(run, tmp_path):
    _, out, _ = run(DATA + MODEL.replace("main", '"=1+1 [red]\\u001b[2J"'))
    assert "=1+1 [red]?[2J" in out
    with (tmp_path / "out/estimates.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["model"].startswith("'=1+1")


def test_input_is_never_overwritten(command, tmp_path):
    (tmp_path / "estimates.csv").write_bytes(PEOPLE.read_bytes())
    status, _, err = command("fit", tmp_path / "estimates.csv", "--follow-up", 10, "--out", tmp_path, "--no-report")
    assert status == 2 and "is an input" in err
    assert (tmp_path / "estimates.csv").read_bytes() == PEOPLE.read_bytes()


def test_help_imports_no_numerical_library():
    code = "import sys, hearthfit.cli.main; print(*{'numpy', 'pandas', 'numba', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.strip() == ""


SAMPLE = Path(__file__).parents[1] / "samples/analysis-1"


def test_the_stored_analysis_file_runs_and_its_fits_can_be_saved(command, tmp_path):
    """Of eight pairs, two of four children and one of four adults fall ill, each a day after the index case."""
    assert command("run", SAMPLE / "analysis.toml", "--out", tmp_path, "--no-report", "--save-fits")[0] == 0
    models = results(tmp_path)["models"]
    assert models["pairs"]["estimates"]["susceptibility[child]"]["estimate"] == pytest.approx(
        math.log(2 / 4) / math.log(3 / 4), rel=1e-4
    )
    assert models["held"]["loglik"] == pytest.approx(3 * math.log(1 - math.exp(-0.5)) - 5)
    for name in ("counted", "daily"):
        assert models[name]["loglik"] == pytest.approx(3 * math.log(3 / 8) + 5 * math.log(5 / 8))
    assert all(hf.load_fit(tmp_path / f"{name}.hearthfit").loglik == models[name]["loglik"] for name in models)


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_an_analysis_file_from_another_editor(tmp_path, encoding, end):
    (tmp_path / "a.toml").write_text("title = 'Étude'\n" + DATA + MODEL, encoding, newline=end)
    analysis = read_analysis(tmp_path / "a.toml")
    assert (analysis.title, list(analysis.models)) == ("Étude", ["main"])
    assert analysis.source.sha256 == hashlib.sha256((tmp_path / "a.toml").read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ('file = "C:\\Users\\a.csv"', "backslash"),
        ("file = “a.csv”", "straight"),
        ("index = False", "lower case"),
        ("onset = date", "quotation marks"),
    ],
)
def test_slips_in_toml_get_their_cure(run, line, cure):
    status, _, err = run(f"[data]\n{line}\n")
    assert status == 2 and "line 2" in err and cure in err


@pytest.mark.parametrize(
    "prior", ["__import__('os').mkdir('x')", "normal(0, 1).a", "normal(0, open('x', 'w'))", "gamma(1, 1e999)"]
)
def test_a_prior_is_never_run(run, tmp_path, monkeypatch, prior):
    monkeypatch.chdir(tmp_path)
    status, _, err = run(DATA + MODEL + f'priors = {{ household_rate = "{prior}" }}\n')
    assert status == 2 and "priors" in err and not (tmp_path / "x").exists()


DAILY = "Date;New cases\n" + "".join(f"{day}.03.2024;{day % 7 + 20}\n" for day in range(1, 15) if day != 3)
PAIRS = "household,index,infected,onset\n" + "".join(f"{h},1,1,4\n{h},0,{h % 2},\n" for h in range(12))


@pytest.mark.parametrize(
    ("content", "needed", "flags", "model"),
    [
        ("size,cases,households\n2,1,9\n2,2,4\n", "--design", ["--design", "index-case"], "reed-frost"),
        ("Table 1\n;2;3\n1;9;8\n2;4;3\n3;-;2\n", "--design", ["--design", "index-case"], "reed-frost"),
        (
            DAILY.replace("New", "All"),
            "--cases",
            ["--cases", "all cases", "--gaps", "zero", "--generation-time", "mean=3, sd=1"],
            "renewal",
        ),
        (DAILY.replace("New cases", "confirm"), "--gaps", ["--gaps", "zero", "--generation-time", "1"], "renewal"),
        (
            PAIRS.replace("household", "hh"),
            "--household",
            ["--household", "hh", "--option", "community=false"],
            "final-size",
        ),
    ],
    ids=["counts", "matrix", "incidence", "usual names", "people"],
)
@pytest.mark.usefixtures("short_check")
def test_fit_tells_the_kind_of_a_file_and_asks_for_what_it_lacks(command, tmp_path, content, needed, flags, model):
    (tmp_path / "data.csv").write_text(content)
    arguments = ("fit", tmp_path / "data.csv", "--out", tmp_path / "a", "--no-report")
    status, _, err = command(*arguments)
    assert status == 2 and re.search(f"(On the command line|Add): {needed}", err)
    status, _, err = command(*arguments, *flags, "--save-fits")
    assert status == 0 and f"Using the {model} model" in err
    assert hf.load_fit(tmp_path / "a/main.hearthfit").model.type == model
    command("run", tmp_path / "a/analysis.toml", "--out", tmp_path / "b", "--no-report")
    first, second = (results(tmp_path / name)["models"]["main"]["estimates"] for name in "ab")
    assert first == second
    assert command("audit", tmp_path / "a/analysis.toml")[0] == 0


def test_a_fault_in_a_line_list_does_not_make_it_another_kind(command, tmp_path):
    (tmp_path / "data.csv").write_text("household,size,cases,onset\n1,2,1,soon\n1,2,1,3\n")
    status, out, _ = command("audit", tmp_path / "data.csv")
    assert status == 2 and "'soon' is not a number" in out


def test_each_command_points_to_the_other(command):
    assert "hearthfit run" in command("fit", SAMPLE / "analysis.toml")[2]
    assert "hearthfit fit" in command("run", SAMPLE / "people.csv")[2]


@pytest.mark.parametrize(
    ("days", "first", "last"),
    [(range(3, 23), "1", "25"), ([f"2021-01-{n:02}" for n in range(3, 23)], "2021-01-01", "2021-01-25")],
)
def test_flags_give_the_period_and_the_imported_cases_of_a_series(command, tmp_path, days, first, last):
    (tmp_path / "daily.csv").write_text("day,cases,abroad\n" + "".join(f"{day},4,1\n" for day in days))
    flags = ("--imported", "abroad", "--first-day", first, "--last-day", last, "--generation-time", "0.5,0.5")
    status, out, _ = command("fit", tmp_path / "daily.csv", *flags, "--details", "--out", tmp_path / "a", "--no-report")
    assert status == 0 and "25 days, 80 cases, 20 imported cases" in out
    assert command("run", tmp_path / "a/analysis.toml", "--out", tmp_path / "b", "--no-report")[1] == out


def test_every_section_about_fits_takes_one_name_and_a_seed(command, tmp_path):
    (tmp_path / "counts.csv").write_text("size,cases,households\n3,0,50\n3,1,20\n3,2,10\n3,3,9\n")
    (tmp_path / "a.toml").write_text(
        """
        data = { file = "counts.csv", kind = "counts", design = "cohort" }
        models = { a = { type = "reed-frost" }, b = { type = "reed-frost", features = "V" } }
        check = { models = "a", seed = 5, simulations = 200 }
        compare = { seed = 5 }
        sensitivity = { models = "a", seed = 5, variants = { bayes = { method = "bayes" } } }
        """
    )
    status, out, _ = command("run", tmp_path / "a.toml", "--out", tmp_path / "a", "--no-report")
    answers = results(tmp_path / "a")["analyses"]
    assert status == 0 and list(answers) == ["check.a", "compare", "sensitivity.a"] and "\na: Check of" in out
    assert "seed 5" in answers["check.a"]["method"] and "seed 5" in answers["sensitivity.a"]["method"]


def test_a_study_with_tests_is_not_summed_up_by_its_onsets(command):
    status, output, _ = command("audit", hf.datasets.about("swabs_simulated").folder / "analysis.toml")
    assert status == 0 and output.splitlines()[-1].startswith("200 households, 714 people; 0 errors")


def test_the_help_explains_the_usual_flags_first_and_names_every_other(command):
    _, brief, _ = command("fit", "--help")
    _, full, _ = command("fit", "--help-all")
    assert len(brief.splitlines()) < 70 and brief.index("--susceptibility FORMULA") < brief.index("--encoding")
    assert set(re.findall(r"^  (--[\w-]+)", full, re.MULTILINE)) <= set(re.findall(r"--[\w-]+", brief))
    assert "--encoding NAME" in full and "--encoding NAME" not in brief


@pytest.mark.usefixtures("short_check")
def test_labels_are_given_by_flags(command, tmp_path):
    file = hf.datasets.about("influenza_simulated").folder / "contacts.csv"
    reading = "--onset", "date_ill", "--follow-up", "14", "--type", "final-size", "--susceptibility", "~ sex"
    labels = "--value-labels", "sex.F=women", "--value-labels", "sex.M=men"
    status, printed, _ = command("fit", file, *reading, *labels, "--no-report", "--out", tmp_path)
    assert status == 0 and "Men were" in printed and "as susceptible as women" in printed
