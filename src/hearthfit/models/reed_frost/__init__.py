"""How many fall ill in households of each size (Fraser et al. 2011)."""

from hearthfit.models.reed_frost.model import ReedFrost

MODEL = ReedFrost
