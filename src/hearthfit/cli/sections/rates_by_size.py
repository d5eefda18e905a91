from collections.abc import Iterator

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.rates_by_size import rates_by_size
from hearthfit.cli.of_type import OfType
from hearthfit.cli.sections import Context


class RatesBySize(OfType):
    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        return self.answers(
            context,
            "a reed-frost model",
            lambda fit: fit.model.type == "reed-frost",
            lambda fit, seed: rates_by_size(fit, seed=seed),
        )


SECTION = RatesBySize
