"""The log-likelihood of a study whose cases are as infectious as their covariates say."""

import numpy as np

from hearthfit.arrays import Floats
from hearthfit.models.final_size.chains.kernel import Sums, evaluate
from hearthfit.models.final_size.chains.layout import Layout
from hearthfit.models.final_size.evidence import Evidence
from hearthfit.models.final_size.members import Inputs, Members, Slopes


class ChainSums:
    def __init__(self, evidence: Evidence, members: Members) -> None:
        self.layout = Layout(evidence.certain, members, evidence.result)
        self._households = evidence.certain.households
        self.steps, self.limited_steps = self.layout.steps, np.zeros(0)
        """For each household, about how many its sum takes. Households share their programs, so no total is limited."""

    def without_test(self, rates: Floats) -> tuple[float, Floats]:
        """The log-likelihood and its gradient by the rates."""
        sums = evaluate(rates, self.layout.circuit)
        return sums.loglik, sums.by_rate

    def loglik(self, inputs: Inputs) -> Slopes:
        sums = self._sums(inputs)
        return Slopes(sums.loglik, sums.by_rate, np.bincount(self.layout.factor, sums.uses, len(inputs.factors)), 0.0)

    def pointwise(self, inputs: Inputs) -> Floats:
        return np.bincount(self.layout.household, self._sums(inputs).pieces[self.layout.piece], self._households)

    def _sums(self, inputs: Inputs) -> Sums:
        return evaluate(inputs.rates, self.layout.weighted(self.layout.circuit.term_weights, inputs.factors))
