"""A finding is one statement of a paper, however many rows of claims.csv test it. docs/claims.md states the rule."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

DEPENDS = "depends on a choice"
# A finding gets the last of these that any of its rows has.
VERDICTS_BY_WEAKNESS = ("reproduced", "same direction", "inconclusive", DEPENDS, "not comparable", "not reproduced")

OWN_SETUP, OTHER_MATERIAL = "A size, on the paper's set-up", "A size, on other material"
SIGN_ON_OWN_SETUP, SIGN_ON_OTHER_MATERIAL = "Only a sign, on the paper's set-up", "Only a sign, on other material"
TESTS = (OWN_SETUP, SIGN_ON_OWN_SETUP, OTHER_MATERIAL, SIGN_ON_OTHER_MATERIAL)


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: str
    own_setup: bool
    has_size: bool
    rows: int
    experiments: tuple[str, ...]

    @property
    def test(self) -> str:
        """Which of `TESTS` it was put to."""
        if not self.has_size:
            return SIGN_ON_OWN_SETUP if self.own_setup else SIGN_ON_OTHER_MATERIAL
        return OWN_SETUP if self.own_setup else OTHER_MATERIAL


def findings_in(claims: pd.DataFrame) -> list[Finding]:
    """From the text of a claims.csv. Rows that an earlier release judged name no finding, and count in none."""
    if "finding" not in claims:
        return []
    measured = claims[(claims["kind"] == "measurement") & (claims["finding"] != "")]
    return [_finding(str(name), rows) for name, rows in measured.groupby("finding", sort=False)]


def _finding(name: str, rows: pd.DataFrame) -> Finding:
    sized, retry = rows["published"] != "", rows["retry"] == "True"
    verdicts = rows["verdict"]
    replaced = (verdicts == "inconclusive") & ~retry & bool(retry.any())
    # A sign can do no better than hold, so it must not hold back a size that is reproduced.
    at_its_best = (verdicts == "same direction") & ~sized & bool((sized & ~replaced).any())
    return Finding(
        name=name,
        verdict=max(verdicts[~replaced & ~at_its_best], key=VERDICTS_BY_WEAKNESS.index),
        own_setup=bool((rows["own_setup"] == "True").all()),
        has_size=bool(sized.any()),
        rows=len(rows),
        experiments=tuple(rows["experiment"].unique()),
    )


def tallies(findings: Iterable[Finding]) -> dict[str, Counter[str]]:
    """The verdicts under each test that any finding was put to. What is not comparable was put to none."""
    counts: dict[str, Counter[str]] = {test: Counter() for test in TESTS}
    for finding in findings:
        if finding.verdict != "not comparable":
            counts[finding.test][finding.verdict] += 1
    return {test: verdicts for test, verdicts in counts.items() if verdicts}
