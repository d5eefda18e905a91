"""Keeping the identifiers of people and households out of a report."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hearthfit.data.audit import Finding
from hearthfit.data.observations import Observations
from hearthfit.data.people.study import Study

WITHHELD = "The reason is left out here, as it may name people."
_QUOTED = r"""'[^']*'|"[^"]*\""""
_VALUE = rf"(?:{_QUOTED}|-?\d[\w.]*)"
_VALUES = rf"[\[({{]\s*{_VALUE}(?:\s*,\s*{_VALUE})*\s*,?\s*[\])}}]"


class Privacy:
    """Row numbers stay: they let the file's owner find a fault, and tell nobody else anything."""

    def __init__(self, studies: Iterable[Observations], individuals: bool) -> None:
        self.individuals = individuals
        studies = list(studies)
        stacks = [study.stack for study in studies if isinstance(study, Study) and study.stack]
        files = "|".join(re.escape(f"{name}, ") for stack in stacks for name, _, _ in stack.parts)
        roles = ("household", "person")
        columns = {getattr(study.options, role, None) or role for study in studies for role in roles} | set(roles)
        column = rf"(?<!\w)`?(?:{'|'.join(map(re.escape, sorted(columns)))})`?(?!\w)"
        # Such as keep = "household != 'Smith'", which the audit and the options quote.
        self._rules = (
            (re.compile(rf"({column}\s*[=!]=\s*){_VALUE}", re.IGNORECASE), r"\1…"),
            (re.compile(rf"({column}\s+(?:not\s+)?in\s*){_VALUES}", re.IGNORECASE), r"\1…"),
            (re.compile(rf"(?:'[^' =][^'=]*'|\"[^\"=']*\"|\b\d[\w.]*)(\s*[=!]=\s*{column})", re.IGNORECASE), r"…\1"),
            # The audit's remark on such a rule when nobody has that identifier, which may be a misspelt name.
            (re.compile(rf"({column} is never )'.*'", re.IGNORECASE), r"\1…"),
            # As `Study.who` names someone.
            (re.compile(rf"\b(?:person|household) .{{1,400}}?\(((?:{files})?row \d+)\)", re.DOTALL), r"\1"),
        )

    def text(self, text: str) -> str:
        for pattern, replacement in () if self.individuals else self._rules:
            text = pattern.sub(replacement, text)
        return text

    def finding(self, finding: Finding) -> Finding:
        return finding if self.individuals else replace(finding, examples=())

    def reason(self, error: str) -> str:
        """An error quotes whatever was at fault, in any form, so none is safe to show."""
        return error if self.individuals or not error else WITHHELD
