"""The reproduction number over time, from daily cases (Fraser et al. 2011)."""

from hearthfit.models.renewal.model import Renewal

MODEL = Renewal
