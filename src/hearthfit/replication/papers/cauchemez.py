"""Cauchemez et al. 2009."""

from collections.abc import Iterator

from scipy.special import chdtrc

from hearthfit import datasets
from hearthfit.replication.paper import Comparison, Paper, Run
from hearthfit.replication.recovery import recovery
from hearthfit.replication.rows import between, inside

_EXAMPLE = "cauchemez_simulated"
# Table SM1, column A: the model without age.
_RATES = {
    2: "0.25 (0.1, 0.48)",
    3: "0.15 (0.08, 0.26)",
    4: "0.06 (0.03, 0.11)",
    5: "0.05 (0.01, 0.1)",
    6: "0.02 (0, 0.08)",
}


def _comparisons(run: Run) -> Iterator[Comparison]:
    fits = run("us_2009", "final_size.toml").fits
    each, constant, power = (fits[name].estimates["estimate"] for name in ("each", "constant", "power"))
    p_value = chdtrc(len(_RATES) - 1, 2 * (fits["each"].loglik - fits["constant"].loglik))
    yield Comparison(
        "REAL counts: the household rate by size (Table SM1, column A, and Table SM2)",
        [
            *(inside(f"rate at size {n}", text, each[f"household_rate[size={n}]"]) for n, text in _RATES.items()),
            inside("one rate for all sizes", "0.05 (0.02, 0.09)", constant["household_rate"]),
            inside("exponent of size", "2.51 (1.46, 3.77)", power["size_exponent"]),
            between("p-value of one rate for all sizes", "rejected", p_value, 0, 0.05),
        ],
        "The counts have no dates or ages, so ours is the final-size model, with the paper's community risk. An "
        "estimate agrees if it lies in the paper's 95% interval, and the test if it rejects at 5% (the paper has "
        "p < 0.001 with dates and ages).",
    )
    fit = run(_EXAMPLE, sections=()).fits["baseline"]
    # The baseline model takes co-primary cases as given.
    truth = {name: value for name, value in datasets.about(_EXAMPLE).truth.items() if name != "co_primary_probability"}
    yield recovery(
        "SIMULATED study: the baseline model, by maximum likelihood. The true values are the paper's estimates "
        "(Table SM1, column D)",
        fit,
        truth,
    )


PAPER = Paper(
    "Cauchemez et al. 2009, Household transmission of 2009 pandemic influenza A (H1N1) virus in the United States",
    "The individual records are not published, so the paper's own fit cannot be repeated. The first table uses the "
    "REAL counts of its 216 households by size and cases (Fraser et al. 2011, Table S13). The second uses a "
    "SIMULATED study of the same design.",
    _comparisons,
)
