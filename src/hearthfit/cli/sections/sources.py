from collections.abc import Iterator

from hearthfit.analysis.answer import Answer
from hearthfit.analysis.sources import SourcesOptions, sources
from hearthfit.cli.sections import Context, Section
from hearthfit.inference.likelihood import Attributing


class Sources(Section, SourcesOptions):
    models: tuple[str, ...] | None = None
    """By default, all that can say where infections came from."""

    def run(self, context: Context) -> Iterator[tuple[str, Answer]]:
        fits = context.chosen(self.models)
        able = {name: fit for name, fit in fits.items() if isinstance(fit._likelihood, Attributing)}
        for name, fit in (fits if self.models or not able else able).items():
            yield name, sources(fit, draws=self.draws, seed=context.seed if self.seed is None else self.seed)


SECTION = Sources
