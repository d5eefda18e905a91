from collections.abc import Iterator

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.offspring import OffspringOptions, offspring
from hearthfit.cli.of_type import OfType
from hearthfit.cli.sections import Context


class Offspring(OfType, OffspringOptions):
    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        return self.answers(
            context,
            "a reed-frost model with the feature V or T",
            lambda fit: bool(set(getattr(fit.model, "features", "")) & set("VT")),
            lambda fit, seed: offspring(fit, R=self.R, seed=seed),
        )


SECTION = Offspring
