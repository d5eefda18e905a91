"""Daily risk in each setting of an outbreak (Yang, Longini and Halloran 2006; Sugimoto et al. 2011)."""

from hearthfit.models.chain_binomial.model import ChainBinomial

MODEL = ChainBinomial
