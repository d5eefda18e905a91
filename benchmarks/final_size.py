"""The model and the strategy table of Tsang et al. 2019, and the cost of large studies and large households."""

import time
import tomllib
import warnings

import numpy as np
import pandas as pd

import hearthfit as hf
from benchmarks.measure import Figure, cpu_seconds
from hearthfit.analysis.interventions.question import interventions
from hearthfit.errors import HearthfitWarning
from hearthfit.models.final_size import FinalSize

EXAMPLE = "tsang_simulated"


def figures():
    warnings.filterwarnings("ignore", ".* lack a susceptibility covariate", HearthfitWarning)
    about, study = hf.datasets.about(EXAMPLE), hf.datasets.load(EXAMPLE)
    analysis = tomllib.loads((about.folder / "analysis.toml").read_text("utf-8"))
    model = FinalSize(**{k: v for k, v in analysis["models"]["main"].items() if k not in ("type", "method")})
    yield from _paper(model, study, pd.Series(about.truth), analysis["interventions"])
    yield from _coverage(model.replace(priors={}), study, pd.Series(about.truth))
    yield from _options(model.replace(priors={}), study)
    yield from _scale()


def _paper(model, study, truth, table):
    fit = model.fit(study, method="bayes", seed=1)
    yield Figure("Tsang's model, 20 parameters: Bayesian fit", fit.seconds, "CPU s", at_most=30)
    yield Figure("Tsang's model: fewest effective draws", fit.diagnostics["min_ess"], "draws", at_least=1000)
    rows = fit.estimates.loc[truth.index]
    # Were the intervals independent, 17 or more would cover in 98% of studies.
    yield Figure(
        "Tsang's model: true values within their intervals",
        truth.between(rows["lower"], rows["upper"]).sum(),
        "of 20",
        at_least=17,
    )
    began = time.process_time()
    answer = interventions(fit, **table, seed=1)
    yield Figure("Tsang's strategy table", time.process_time() - began, "CPU s", at_most=5)
    yield Figure(
        "Tsang's strategy table: largest Monte Carlo error of a ratio", answer.numbers["ratio_error"], "", at_most=0.002
    )
    yield Figure("Tsang's strategy table: largest Monte Carlo error of a limit", answer.numbers["limit_error"], "")
    yield Figure("Tsang's model: sources of infection", cpu_seconds(lambda: hf.sources(fit, seed=1)), "CPU s")


def _coverage(model, study, truth, studies=50):
    likelihood, covered = model.likelihood(study), []
    values = truth[[parameter.name for parameter in likelihood.parameters]].to_numpy()
    for outcomes in likelihood.simulate(np.tile(values, (studies, 1)), np.random.default_rng(1)):
        simulated = study.with_outcomes(outcomes.hiding(study.outcomes.unknown, study.outcomes.unknown))
        rows = model.fit(simulated, intervals="delta").estimates.loc[truth.index]
        covered.append(truth.between(rows["lower"], rows["upper"]).mean())
    yield Figure(f"Tsang's model: coverage of 95% intervals in {studies} studies", np.mean(covered), "", 0.98, 0.92)


def _options(model, study):
    test = {"sensitivity": {"right": 85, "of": 100}, "specificity": 0.99}
    for name, options in (("an imperfect test", {"test": test}), ("dispersion", {"dispersion": True})):
        fit = model.replace(**options).fit(study, intervals="delta")
        yield Figure(f"Tsang's model with {name}: maximum likelihood, delta intervals", fit.seconds, "CPU s")


def _scale():
    rng = np.random.default_rng(1)
    for people in (100_000, 1_000_000):
        frame = pd.DataFrame({"household": np.arange(people) // 4, "age": rng.integers(80, size=people)})
        frame["infected"] = rng.choice([0, 1, np.nan], people, p=[0.7, 0.2, 0.1])
        study = hf.read_people(frame, design="cohort")
        for name, formula in (("age bands", "~ bands(age, 12, 18, 45, 65)"), ("age in years", "~ age")):
            fit = FinalSize(susceptibility=formula).fit(study, intervals="delta")
            yield Figure(f"Final size, {people:,} people, {name}: maximum likelihood", fit.seconds, "CPU s")

    def household(ages, infected):
        frame = pd.DataFrame({"household": 1, "age": ages, "infected": infected})
        model = FinalSize(susceptibility="~ age", infectivity="~ age")
        return model.likelihood(hf.read_people(frame, design="cohort")).loglik(np.full(4, 0.9))

    yield Figure(
        "Final size, 15 of 20 infected in 3 classes: first likelihood",
        cpu_seconds(lambda: household(np.arange(20) % 3, np.arange(20) < 15)),
        "CPU s",
    )
    yield Figure(
        "Final size, 11 infected who all differ: first likelihood",
        cpu_seconds(lambda: household(np.arange(11), 1)),
        "CPU s",
        at_most=1,
    )
