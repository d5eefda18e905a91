import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hearthfit as hf
from hearthfit.analysis.simulate.question import outbreaks

SIZES = {2: 3, 3: 4, 5: 3}
CHILDREN = {"covariates": {"child": 0.4}}
RISK = {"household_rate": 0.2, "susceptibility[child]": 2}
ONSETS = hf.OnsetHazard(susceptibility="~ child")
ONSET_VALUES = RISK | {"community_rate": 0.004, "serial_interval_shape": 2, "serial_interval_scale": 3}
CHAIN = hf.ChainBinomial(incubation=[0.5, 0.5], infectiousness=[1, 0.5], susceptibility="~ child")
SERIES = hf.read_incidence(pd.DataFrame({"day": range(15), "cases": 200}))


def households(count=1500, **options):
    return hf.Households(households=count, sizes=SIZES, **options)


@pytest.mark.parametrize(
    ("model", "design", "values", "gaps"),
    [
        (ONSETS, households(follow_up=10, **CHILDREN), ONSET_VALUES, {"missing_onsets": 0.2, "unknown_statuses": 0.1}),
        (ONSETS, households(follow_up=10, enrolment_delay=[1, 1, 1], **CHILDREN), ONSET_VALUES, {}),
        (ONSETS, households(follow_up=40, design="cohort", **CHILDREN), ONSET_VALUES, {}),
        (
            hf.OnsetHazard(co_primary=True, serial_interval=[1], community=False),
            households(3000, follow_up=3),
            {"household_rate": 0.2, "co_primary_probability": 0.2},
            {"missing_onsets": 0.3, "unknown_statuses": 0.3},
        ),
        (
            CHAIN,
            households(follow_up=10, **CHILDREN),
            {"probability[household]": 0.1, "probability[community]": 0.004, "susceptibility[child]": 2},
            {},
        ),
        (
            hf.FinalSize(susceptibility="~ child"),
            households(design="cohort", **CHILDREN),
            RISK | {"community_rate": 0.1},
            {"unknown_statuses": 0.2},
        ),
        (hf.ReedFrost(), households(design="cohort"), {"household_rate": 0.2, "community_escape": 0.9}, {}),
        (hf.ReedFrost(features="V"), households(), {"household_rate": 0.4, "dispersion": 1}, {}),
        (hf.Renewal(generation_time=[0.5, 0.5]), SERIES, {"R[7]": 1.4, "R[14]": 0.7}, {}),
    ],
)
def test_a_simulated_study_gives_its_true_values_back(model, design, values, gaps):
    study = hf.simulate(model, design, values=values, seed=1, **gaps)
    fit, at_truth = model.fit(study, intervals="none"), model.replace(fixed=values).fit(study)
    assert 0 <= 2 * (fit.loglik - at_truth.loglik) < stats.chi2.ppf(0.999, len(values))


def test_made_up_households_meet_their_frequencies():
    design = households(
        200,
        follow_up=9,
        covariates={"child": 0.25, "role": {"mother": 1, "other": 3}},
        index_covariates={"child": 0.9},
        household_covariates={"urban": 0.3},
        enrolment_delay=[0.5, 0, 0.5],
    )
    people = hf.simulate(ONSETS, design, values=ONSET_VALUES, seed=1).to_frame()
    index, contacts = people.query("index == 1"), people.query("index == 0")
    assert index["size"].value_counts().to_dict() == {2: 60, 3: 80, 5: 60}
    assert (index["child"].mean(), contacts["child"].mean(), index["urban"].mean()) == (0.9, 0.25, 0.3)
    assert (contacts["role"] == "mother").mean() == 0.25
    assert (people.groupby("household")["urban"].nunique() == 1).all()
    assert index["start"].value_counts().to_dict() == {1: 100, 3: 100}
    cases = contacts.query("infected == 1")
    assert cases["onset"].between(cases["start"], 9).all()


def test_gaps_are_as_common_as_asked_and_spare_the_index_cases():
    options = {"values": ONSET_VALUES, "seed": 1, "missing_onsets": 0.3, "unknown_statuses": 0.1}
    people = hf.simulate(ONSETS, households(follow_up=9, **CHILDREN), **options).to_frame()
    contacts = people.query("index == 0")
    assert people.query("index == 1")["onset"].notna().all()
    for gap, share in ((contacts["infected"].isna(), 0.1), (contacts.query("infected == 1")["onset"].isna(), 0.3)):
        assert stats.binomtest(gap.sum(), len(gap), share).pvalue > 0.001


@pytest.fixture(scope="module")
def fit():
    return ONSETS.fit(hf.datasets.load("cauchemez_simulated"))


def test_a_fit_keeps_its_households_and_draws_the_rest_anew(fit):
    observed = fit.study.to_frame()
    first, again, other = (hf.simulate(fit, seed=seed).to_frame() for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first["onset"].equals(other["onset"])
    kept = ["household", "index", "age", "start", "end"]
    pd.testing.assert_frame_equal(first[kept], observed[kept])
    assert first["onset"][fit.study.primary].equals(observed["onset"][fit.study.primary])
    nothing = hf.simulate(fit, values={"household_rate": 0, "community_rate": 0})
    assert nothing.totals["infected_contacts"] == 0


def test_a_fits_uncertainty_widens_the_spread_of_studies():
    """From 10 of 40 pairs the chance has an sd near 0.07. In 4,000 pairs, chance alone gives 0.007."""
    pairs = hf.read_counts(pd.DataFrame({"size": 2, "cases": [1, 2], "households": [30, 10]}), design="index-case")
    fit, design = hf.ReedFrost().fit(pairs), hf.Households(households=4000, sizes={2: 1})
    for uncertainty, sd in ((True, 0.068), (False, 0.0068)):
        studies = [hf.simulate(fit, design, uncertainty=uncertainty, seed=seed) for seed in range(40)]
        shares = [study.households[study.cases == 2].sum() / 4000 for study in studies]
        assert np.std(shares) == pytest.approx(sd, rel=3 / 80**0.5)


def test_a_fit_is_not_carried_to_households_with_another_reference():
    model, values = hf.FinalSize(susceptibility="~ role", community=False), {"household_rate": 0.2}
    values |= {"susceptibility[role=b]": 2, "susceptibility[role=c]": 1}
    fit = model.fit(hf.simulate(model, households(200, covariates={"role": {"a": 2, "b": 1, "c": 1}}), values=values))
    with pytest.raises(hf.InputError, match="Name the reference"):
        hf.simulate(fit, households(covariates={"role": {"a": 1, "b": 1, "c": 2}}), uncertainty=False)


@pytest.mark.parametrize(
    ("model", "design", "options", "message"),
    [
        (ONSETS, {"follow_up": 9, **CHILDREN}, {"values": RISK}, "needs a value for community_rate"),
        (ONSETS, {"follow_up": 9, **CHILDREN}, {"values": {"household_rat": 1}}, "mean 'household_rate'"),
        (ONSETS, CHILDREN, {"values": ONSET_VALUES}, "follow_up"),
        (ONSETS, {"covariates": {"child": 40}}, {}, "share from 0 to 1"),
        (hf.ReedFrost(), CHILDREN, {}, "no covariates"),
        (hf.ReedFrost(), {}, {"values": {"household_rate": 1}, "missing_onsets": 0.1}, "model of people"),
        (hf.Renewal(generation_time=[1]), {}, {}, "read_incidence"),
    ],
)
def test_a_fault_names_its_cure(model, design, options, message):
    with pytest.raises(hf.InputError, match=message):
        hf.simulate(model, households(20, **design), **options)


@pytest.mark.parametrize(
    "flags",
    [
        "--follow-up 9 --option serial_interval=0.5,0.5 --value community_rate=0.01 --missing-onsets 0.2",
        "--type final-size --design cohort --value community_rate=0.2 --covariate sex=f:1,m:1",
        "--type reed-frost",
    ],
)
@pytest.mark.usefixtures("short_check")
def test_the_command_writes_what_the_command_that_it_prints_can_fit(command, tmp_path, monkeypatch, flags):
    monkeypatch.chdir(tmp_path)
    common = "simulate --households 150 --sizes 2:1,4:2 --value household_rate=0.3 --seed 1"
    status, _, told = command(*f"{common} {flags}".split())
    assert status == 0
    assert command(*told.partition("To fit it: hearthfit")[2].split(), "--no-report")[0] == 0
    row = pd.read_csv("hearthfit-results/estimates.csv").query("name == 'household_rate'").iloc[0]
    assert row["lower"] < 0.3 < row["upper"]


def test_the_command_fits_an_analysis_file_and_uses_its_households(command, tmp_path):
    analysis = hf.datasets.about("washington_households").folder / "analysis.toml"
    status, _, told = command("simulate", analysis, "--model", "nothing")
    assert status == 2
    assert "Name one of the analysis file's models" in told
    analysis = hf.datasets.about("cauchemez_simulated").folder / "analysis.toml"
    assert command("simulate", analysis, "--model", "baseline", "--out", tmp_path / "a.csv")[0] == 0
    assert hf.read_people(tmp_path / "a.csv").households == 216


def test_a_column_that_was_kept_out_of_its_role_is_not_overwritten():
    frame = pd.DataFrame({"household": [1, 1, 2, 2], "onset": [0, 2, 0, None], "infected": [2009, 2010, 2011, 2012]})
    study = hf.read_people(frame, infected=False, follow_up=7)
    simulated = hf.simulate(hf.FinalSize(), study, values={"household_rate": 1, "community_rate": 0.1}, seed=1)
    assert simulated.to_frame()["infected_column"].tolist() == [2009, 2010, 2011, 2012]


def test_studies_with_many_tests_are_simulated_a_few_at_a_time(monkeypatch):
    study = hf.datasets.load("swabs_simulated")
    likelihood = hf.InfectionTime(pathogen="influenza").likelihood(study)
    monkeypatch.setattr(likelihood, "simulate", lambda values, rng: len(values))
    sizes = list(outbreaks(likelihood, np.zeros((1000, 1)), None))
    assert sum(sizes) == 1000 and max(sizes) * len(study.records.tests) <= 1_000_000
