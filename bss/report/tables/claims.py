"""The claims as tables to read. Their frame holds text, as `read_csv` gives it."""

from collections import Counter
from dataclasses import dataclass, field

import pandas as pd

from bss.report.findings import VERDICTS_BY_WEAKNESS, Finding, findings_in, tallies
from bss.report.tables.formats import Table

CLAIMS_NOTE = (
    "A finding is one statement of a paper. We test its size where the paper gives a figure, and otherwise only its "
    "sign: which side is ahead. A failure on the paper's set-up counts against the statement, though the voices and "
    "the room simulator are ours. On other material, it shows only that the statement does not carry over."
)
_HOW_JUDGED = (
    "A finding counts once, however many rows test it, and gets the verdict of the weakest. A retry on fresh scenes "
    "replaces its inconclusive rows.",
    "Each row has a 95% interval over independent units. Intervals are not corrected for the number of claims. "
    "T60s are nominal.",
)
_MEANINGS = {
    "Reproduced": "The whole interval lies within a tenth of the published value and its rounding (within 0.5 of a "
    "zero, unless stated)",
    "Same direction": "The margin is there, but the paper gives no size, or its size is not confirmed",
    "Inconclusive": "The interval is too wide to tell, or there is none",
    "Depends on a choice": "A setting that the paper leaves open decides whether it holds",
    "Not reproduced": "The interval rules the statement out",
    "Not comparable": "The published value belongs to other data or another system, or a score is missing",
}

# For each kind of row but the measurements: the heading, what is counted, and the note.
_SECTIONS = {
    "extension": (
        "Beyond the papers",
        "further test",
        "No paper claims these. They try a statement where its paper did not, or time our program where it timed "
        "another. They count in no finding.",
    ),
    "formula": (
        "Checks of formulas",
        "formula check",
        "These values involve no signal. They show that we read an equation as its paper does, and reproduce nothing.",
    ),
    "earlier": (
        "Judged by an earlier rule",
        "claim",
        "An earlier release gave these verdicts by a laxer rule. Run their experiments again to judge them afresh.",
    ),
}


@dataclass(frozen=True)
class ClaimsSection:
    """`summaries` come before the rows, which `tables` hold. Beside them, `opening` stands for the long `tally`."""

    title: str
    tally: str
    rule: str
    tables: list[Table]
    summaries: list[Table] = field(default_factory=list)
    opening: str = ""

    @property
    def note(self) -> str:
        return f"{self.opening or self.tally}\n\n{self.rule}"


def claims_sections(claims: pd.DataFrame) -> list[ClaimsSection]:
    """Each kind of claim has its own tally."""
    claims = claims.reindex(columns=claims.columns.union(["kind", "units", "finding"], sort=False), fill_value="")
    kinds = claims["kind"].where((claims["finding"] != "") | (claims["kind"] == "formula"), "earlier")
    sections = []
    if findings := findings_in(claims):
        tables = claims_tables(claims[kinds == "measurement"])
        meanings = Table(
            "What the verdicts mean", ["Verdict", "Meaning"], [*map(list, _MEANINGS.items())], [], [*_HOW_JUDGED]
        )
        summaries = [table for table in (_tally_table(findings), meanings, _findings_table(findings)) if table.rows]
        sections.append(
            ClaimsSection("Findings", _findings_tally(findings), CLAIMS_NOTE, tables, summaries, _opening(findings))
        )
    for kind, (title, noun, note) in _SECTIONS.items():
        if len(own := claims[kinds == kind]):
            tables = [_formulas_table(own)] if kind == "formula" else claims_tables(own)
            tally = f"{_counted(len(own), noun)}: {_listed(Counter(own['verdict']))}."
            sections.append(ClaimsSection(title, tally, note, tables))
    return sections


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _listed(verdicts: Counter[str]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())


def _opening(findings: list[Finding]) -> str:
    tested = [one for one in findings if one.verdict != "not comparable"]
    own = sum(one.own_setup for one in tested)
    return (
        f"We could test {len(tested)} of {_counted(len(findings), 'finding')}: {own} on the paper's own set-up, "
        f"and {len(tested) - own} on other material."
    )


def _findings_tally(findings: list[Finding]) -> str:
    """It gives no total of each verdict, because the tests differ too much in what they show."""
    tested = tallies(findings)
    sentences = [f"{_counted(len(findings), 'finding')}, in {_counted(sum(one.rows for one in findings), 'row')}."]
    sentences += [f"{test}: {_listed(verdicts)}." for test, verdicts in tested.items()]
    if untested := len(findings) - sum(verdicts.total() for verdicts in tested.values()):
        sentences.append(f"Not comparable: {untested}.")
    return " ".join(sentences)


def _tally_table(findings: list[Finding]) -> Table:
    shown = [verdict for verdict in VERDICTS_BY_WEAKNESS if verdict != "not comparable"]
    header = ["Tested", "Findings", *map(str.capitalize, shown)]
    rows = [
        [test, str(counts.total()), *(str(counts[verdict]) for verdict in shown)]
        for test, counts in tallies(findings).items()
    ]
    return Table("The findings' verdicts, by what was tested", header, rows, list(range(1, len(header))))


def _findings_table(findings: list[Finding]) -> Table:
    rows = []
    for one in sorted(findings, key=lambda one: (one.verdict == "not comparable", not one.own_setup, not one.has_size)):
        tested = ["the paper's" if one.own_setup else "other material", "size" if one.has_size else "sign"]
        rows.append([one.name, one.verdict, *tested, str(one.rows), ", ".join(one.experiments)])
    return Table("Each finding", ["Finding", "Verdict", "Set-up", "Tested", "Rows", "Experiments"], rows, [4])


def _short(text: str) -> str:
    return text and f"{float(text) + 0.0:.{4 if abs(float(text)) >= 100 else 3}g}"


def claims_tables(claims: pd.DataFrame) -> list[Table]:
    header = ["Claim", "Source", "Published", "Ours", "95% interval", "Units", "Verdict", "Note", "Finding"]
    tables = []
    for experiment, own in claims.groupby("experiment", sort=False):
        findings = own["finding"].where(own["finding"] != own["claim"], "")
        columns = len(header) if findings.any() else len(header) - 1
        rows = []
        for row, finding in zip(own.to_dict("records"), findings, strict=True):
            interval = "" if row["low"] == row["high"] else f"{_short(row['low'])} to {_short(row['high'])}"
            values = [_short(row["published"]) or "> 0", _short(row["measured"]), interval, row["units"]]
            rows.append([row["claim"], row["source"], *values, row["verdict"], row["note"], finding][:columns])
        tables.append(Table(str(experiment), header[:columns], rows, [2, 3, 4, 5]))
    return tables


def _formulas_table(claims: pd.DataFrame) -> Table:
    shown = claims.assign(published=claims["published"].map(_short), measured=claims["measured"].map(_short))
    rows = shown[["experiment", "claim", "source", "published", "measured", "verdict", "note"]].to_numpy().tolist()
    return Table("", ["Experiment", "Quantity", "Source", "Published", "Computed", "Verdict", "Note"], rows, [3, 4])
