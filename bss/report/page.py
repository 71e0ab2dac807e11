"""The files at the top of results/, gathered from every experiment that is there."""

from pathlib import Path

import pandas as pd

from bss.base.files import visible, write_bytes, write_text
from bss.report.site.pages import write_site
from bss.report.site.stored import load_experiment
from bss.report.tables.claims import claims_sections
from bss.report.tables.formats import markdown, read_csv, write_csv
from bss.report.tables.overview import LEADERBOARD_NOTE, leaderboard_tables


def publish_results(results: Path) -> None:
    folders = [folder for folder in visible(results) if (folder / "summary.json").is_file()]
    experiments = [load_experiment(folder) for folder in folders]
    claims = _gather_claims(results, folders)
    if (path := results / "leaderboard" / "leaderboard.csv").is_file():
        write_bytes(results / "leaderboard.csv", path.read_bytes())
        sections = [f"# Leaderboard\n\n{LEADERBOARD_NOTE}\n", *map(markdown, leaderboard_tables(read_csv(path)))]
        write_text(results / "leaderboard.md", "\n".join(sections))
    write_site(results, experiments, claims)


def _gather_claims(results: Path, folders: list[Path]) -> pd.DataFrame | None:
    parts = [read_csv(folder / "claims.csv") for folder in folders if (folder / "claims.csv").is_file()]
    if not parts:
        return None
    claims = pd.concat(parts, ignore_index=True)
    claims = claims.reindex(columns=claims.columns.union(["kind", "units"], sort=False)).fillna("")
    # As numbers again, or their minus signs would be taken for formulas.
    numbers = {name: pd.to_numeric(claims[name]) for name in ("published", "measured", "low", "high")}
    write_csv(results / "claims.csv", claims.assign(**numbers))
    sections = ["# Claims\n"]
    for section in claims_sections(claims):
        sections += [f"## {section.title}\n\n{section.note}\n", *map(markdown, [*section.summaries, *section.tables])]
    write_text(results / "claims.md", "\n".join(sections))
    return claims
