"""The claims as tables to read. Their frame holds text, as `read_csv` gives it."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from bss.report.tables.formats import Table

CLAIMS_NOTE = (
    "Each statement of a paper beside our measurement, with a 95% interval over independent units. "
    "Reproduced: the whole interval lies within a tenth of the published value (within 0.5 of a zero, unless stated), "
    "or above zero if the paper gives only a sign. "
    "Same direction: the margin is there, but its published size is not confirmed. "
    "Not reproduced: the interval rules the statement out. "
    "Inconclusive: the interval is too wide to tell, or there is none. "
    "Not comparable: the published value comes from other data or another system, or a score is missing. "
    "Intervals are not corrected for the number of claims. T60s are nominal."
)

# For each value of the column `kind`: the heading, what is counted, and the note. Files without it give the last.
_SECTIONS = {
    "measurement": ("Measurements", "measured claim", CLAIMS_NOTE),
    "formula": (
        "Checks of formulas",
        "formula check",
        "These values involve no signal. They show that we read an equation as its paper does, and reproduce nothing.",
    ),
    "": (
        "Judged by an earlier rule",
        "claim",
        "An earlier release gave these verdicts by a laxer rule. Run their experiments again to judge them afresh.",
    ),
}


@dataclass(frozen=True)
class ClaimsSection:
    title: str
    tally: str
    rule: str
    tables: list[Table]

    @property
    def note(self) -> str:
        return f"{self.tally} {self.rule}"


def claims_sections(claims: pd.DataFrame) -> list[ClaimsSection]:
    """Each kind of claim has its own tally."""
    sections = []
    for kind, (title, noun, note) in _SECTIONS.items():
        if len(own := claims[claims["kind"] == kind]):
            tables = [_formulas_table(own)] if kind == "formula" else claims_tables(own)
            sections.append(ClaimsSection(title, claims_tally(own, noun), note, tables))
    return sections


def claims_tally(claims: pd.DataFrame, noun: str = "claim") -> str:
    counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(claims["verdict"]).most_common())
    return f"{len(claims)} {noun}{'s' * (len(claims) != 1)}: {counts}."


def _short(text: str) -> str:
    return text and f"{float(text):.{4 if abs(float(text)) >= 100 else 3}g}"


def claims_tables(claims: pd.DataFrame) -> list[Table]:
    header = ["Claim", "Source", "Published", "Ours", "95% interval", "Units", "Verdict", "Note"]
    tables = []
    for experiment, own in claims.groupby("experiment", sort=False):
        rows = []
        for row in own.to_dict("records"):
            interval = "" if row["low"] == row["high"] else f"{_short(row['low'])} to {_short(row['high'])}"
            values = [_short(row["published"]) or "> 0", _short(row["measured"]), interval, row.get("units", "")]
            rows.append([row["claim"], row["source"], *values, row["verdict"], row["note"]])
        tables.append(Table(str(experiment), header, rows, [2, 3, 4, 5]))
    return tables


def _formulas_table(claims: pd.DataFrame) -> Table:
    shown = claims.assign(published=claims["published"].map(_short), measured=claims["measured"].map(_short))
    rows = shown[["experiment", "claim", "source", "published", "measured", "verdict", "note"]].to_numpy().tolist()
    return Table("", ["Experiment", "Quantity", "Source", "Published", "Computed", "Verdict", "Note"], rows, [3, 4])
