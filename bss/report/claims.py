"""The claims as tables to read. Their frame holds text, as `read_csv` gives it."""

from collections import Counter

import pandas as pd

from bss.report.formats import Table

CLAIMS_NOTE = (
    "Each statement of a paper beside our measurement. Reproduced: the published value lies within our interval, "
    "widened by a tenth of that value, and a margin's interval excludes zero. Same direction: the margin is there, "
    "but of another size. Not comparable: the published value comes from data that these results do not use."
)


def claims_tally(claims: pd.DataFrame) -> str:
    counts = Counter(claims["verdict"]).most_common()
    return f"{len(claims)} claims: {', '.join(f'{count} {verdict}' for verdict, count in counts)}."


def claims_tables(claims: pd.DataFrame) -> list[Table]:
    def short(text: str) -> str:
        return text and f"{float(text):.{4 if abs(float(text)) >= 100 else 3}g}"

    header = ["Claim", "Source", "Published", "Ours", "95% interval", "Verdict", "Note"]
    tables = []
    for experiment, own in claims.groupby("experiment", sort=False):
        rows = []
        for row in own.to_dict("records"):
            interval = "" if row["low"] == row["high"] else f"{short(row['low'])} to {short(row['high'])}"
            values = [short(row["published"]) or "> 0", short(row["measured"]), interval]
            rows.append([row["claim"], row["source"], *values, row["verdict"], row["note"]])
        tables.append(Table(str(experiment), header, rows, [2, 3, 4]))
    return tables
