"""Who was infected by the end of an epidemic, without dates (Tsang et al. 2019)."""

from hearthfit.models.final_size.model import FinalSize

MODEL = FinalSize
