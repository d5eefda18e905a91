"""The renewal likelihood, a day at a time."""

from scipy.stats import poisson


def sources(cases, imported, chances, day):
    return sum(w * (cases[day - s] + imported[day - s]) for s, w in enumerate(chances, 1) if s <= day)


def loglik(cases, imported, chances, days, reproduction):
    """Of the given days, which share one reproduction number."""
    return sum(poisson.logpmf(cases[day], reproduction * sources(cases, imported, chances, day)) for day in days)
