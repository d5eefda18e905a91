"""Running an analysis and writing what it found."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from hearthfit.cli.fonts import listing_fonts
from hearthfit.cli.summary import print_results
from hearthfit.cli.terminal import tell
from hearthfit.data.audit import Finding
from hearthfit.data.observations import Observations
from hearthfit.errors import InputError, failure_reason
from hearthfit.output import write_files
from hearthfit.runs.analysis_file import Analysis
from hearthfit.runs.files import report_files, result_files
from hearthfit.runs.work import carry_out

BAD_INPUT, UNTRUSTED = 2, 3


def run(
    analysis: Analysis,
    study: Observations,
    out: Path,
    report: bool,
    more_files: Mapping[str, str] | None = None,
    save_fits: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    details: bool = True,
    worded: Callable[[Finding], str] = Finding.with_cures,
) -> int:
    """Returns the exit status. Without `details`, the tables are left to the report."""
    if not analysis.models and not analysis.questions:
        raise InputError(f'{analysis.source.name} has no model. Add [models.NAME] with type = "onset-hazard", say.')
    for finding in study.audit.at("warning"):
        tell(f"Warning: {worded(finding)}")
    with listing_fonts() if report else nullcontext():
        results = carry_out(analysis, study, tell, workers, scheduler)
    if results.fits or results.answers:
        print_results(results, details, worded)
        page: dict[str, str | bytes] = {}
        if report:
            tell("Writing the report ...")
            try:
                page = report_files(results, analysis, tell)
            except Exception as error:  # The numbers are still worth having.
                results = replace(results, failures={**results.failures, "report": failure_reason(error)})
        files = result_files(results, save_fits) | page | dict(more_files or {})
        write_files(
            {out / name: content for name, content in files.items()},
            (s.path for s in results.inputs if s.path),
        )
        tell(f"Wrote {', '.join(files)} in {out}")
        if not page and (out / "report.html").exists():
            tell(f"Warning: {out / 'report.html'} is from an earlier run.")
    for name, reason in results.failures.items():
        tell(f"Error: {analysis.source.name}, [{name}]: {reason}")
    if results.failures or any(answer.numbers.get("failed") for answer in results.answers.values()):
        return BAD_INPUT
    doubted = any(answer.numbers.get("untrusted") for answer in results.answers.values())
    return UNTRUSTED if doubted or not all(fit.trusted for fit in results.fits.values()) else 0
