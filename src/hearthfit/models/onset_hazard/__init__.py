"""Who falls ill on which day (Cauchemez et al. 2009; Gordon et al. 2018)."""

from hearthfit.models.onset_hazard.model import OnsetHazard

MODEL = OnsetHazard
