"""A Bayesian fit: the posterior, its summaries, and the checks of the sampler."""

import math

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.compiled import import_arviz
from hearthfit.inference import nuts
from hearthfit.inference.derived_limits import Quantity
from hearthfit.inference.estimates import Estimate
from hearthfit.inference.fit import FitOptions, Result
from hearthfit.inference.posterior import Posterior
from hearthfit.inference.skew import Unskewed
from hearthfit.inference.space import Space
from hearthfit.notices import Notice

# The thresholds of Vehtari et al. (2021).
MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.001
# A second try takes shorter steps and keeps one draw in this many.
_CAREFUL_THINNING = 3


def fit_bayes(space: Space, options: FitOptions, seed: int, progress: bool = True) -> Result:
    posterior = Unskewed(Posterior(space))
    chains = _sample(posterior, options, seed, progress, careful=False)
    diagnostics, cautions = _diagnose(chains)
    if any(caution.serious for caution in cautions):
        chains = _sample(posterior, options, seed, progress, careful=True)
        diagnostics, cautions = _diagnose(chains)
    likelihood = space.likelihood
    values = space.values(chains.points).reshape(-1, len(likelihood.parameters))
    with np.errstate(all="ignore"):
        draws = np.column_stack([values, *(derived.compute(values) for derived in likelihood.derived)])
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=0).tolist()
        varies = [p.name in space.names for p in likelihood.parameters]
        varies += [len(Quantity(derived, space).uses) > 0 for derived in likelihood.derived]
    labels = [(p.name, p.label) for p in likelihood.parameters] + [(d.name, d.label) for d in likelihood.derived]
    rows = tuple(
        Estimate(name, median[i], lower[i], upper[i], "credible" if varies[i] else "fixed", label)
        for i, (name, label) in enumerate(labels)
    )
    centre = np.array(median[: len(likelihood.parameters)])
    return Result(
        loglik=likelihood.loglik(centre)[0],
        rows=rows,
        statistics={},
        diagnostics=diagnostics,
        cautions=(*likelihood.cautions(centre, space.names), *cautions),
        values=centre,
        draws=draws.reshape(options.chains, options.draws, -1),
        sampler=chains.statistics,
        priors={parameter.name: str(parameter.prior) for parameter in space.parameters},
    )


def _sample(posterior: Unskewed, options: FitOptions, seed: int, progress: bool, careful: bool) -> nuts.Chains:
    space, thinning = posterior.space, _CAREFUL_THINNING if careful else 1

    def initial(seed: int) -> Floats:
        return posterior.sampled(space.start + np.random.default_rng(seed).uniform(-1, 1, len(space)) * space.step)

    with np.errstate(all="ignore"):
        sampled, statistics = nuts.sample(
            posterior.density,
            initial,
            chains=options.chains,
            draws=options.draws * thinning,
            warmup=options.warmup * thinning,
            seed=seed,
            # Where the curvature is much the same everywhere, longer steps are safe.
            target_accept=0.97 if careful else 0.7 if posterior.nearly_normal else 0.9,
            progress=progress,
        )
    kept = {name: values[:, ::thinning] for name, values in statistics.items()}
    kept["diverging"] = statistics["diverging"].reshape(options.chains, -1, thinning).max(axis=2)
    return nuts.Chains(posterior.points(sampled[:, ::thinning]), kept)


def _diagnose(chains: nuts.Chains) -> tuple[dict[str, float | bool], list[Notice]]:
    arviz = import_arviz()
    each = np.moveaxis(chains.points, 2, 0)
    with np.errstate(all="ignore"):
        ess = float(np.min([arviz.ess(draws, method="bulk") for draws in each]))
        rhat = float(np.max([arviz.rhat(draws) for draws in each]))
    diverging = chains.statistics["diverging"]
    divergences = int(diverging.sum())
    cure = "Use more `draws`, firmer priors or a simpler model."
    cautions = []
    if not rhat <= MAX_RHAT:
        cautions.append(
            Notice("chains-disagree", f"The chains disagree: R-hat is {rhat:.3f}, above {MAX_RHAT}. {cure}", True)
        )
    if math.isnan(ess) or ess < MIN_ESS:
        cautions.append(
            Notice(
                "few-effective-draws",
                f"There are only {ess:.0f} effective draws, and {MIN_ESS} are needed. {cure}",
                True,
            )
        )
    if divergences:
        text = f"{divergences:,} of {diverging.size:,} draws diverged, so part of the posterior may be missing."
        many = bool(diverging.mean() > MAX_DIVERGENT_SHARE)
        cautions.append(
            Notice(
                "divergences",
                f"{text} {'Use firmer priors or a simpler model.' if many else 'So few rarely matter.'}",
                many,
            )
        )
    converged = not any(caution.serious for caution in cautions)
    return {"converged": converged, "min_ess": ess, "max_rhat": rhat, "divergences": divergences}, cautions
