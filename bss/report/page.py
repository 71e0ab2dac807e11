"""The files at the top of results/, gathered from every experiment that is there."""

import json
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from bss.base.files import visible, write_bytes, write_text
from bss.report.claims import claims_sections
from bss.report.formats import markdown, read_csv, write_csv
from bss.report.overview import LEADERBOARD_NOTE, leaderboard_tables
from bss.report.summaries import failure_lines, read_summary


def publish_results(results: Path) -> None:
    folders = [folder for folder in visible(results) if (folder / "summary.json").is_file()]
    context: dict[str, Any] = {"experiments": [_experiment(folder) for folder in folders]}
    if parts := [read_csv(folder / "claims.csv") for folder in folders if (folder / "claims.csv").is_file()]:
        claims = pd.concat(parts, ignore_index=True)
        claims = claims.reindex(columns=claims.columns.union(["kind", "units"], sort=False)).fillna("")
        # As numbers again, or their minus signs would be taken for formulas.
        numbers = {name: pd.to_numeric(claims[name]) for name in ("published", "measured", "low", "high")}
        write_csv(results / "claims.csv", claims.assign(**numbers))
        context["claims"] = claims_sections(claims)
        sections = ["# Claims\n"]
        for section in context["claims"]:
            sections += [f"## {section.title}\n\n{section.note}\n", *map(markdown, section.tables)]
        write_text(results / "claims.md", "\n".join(sections))
    if (path := results / "leaderboard" / "leaderboard.csv").is_file():
        board = read_csv(path)
        write_bytes(results / "leaderboard.csv", path.read_bytes())
        sections = [f"# Leaderboard\n\n{LEADERBOARD_NOTE}\n", *map(markdown, leaderboard_tables(board))]
        write_text(results / "leaderboard.md", "\n".join(sections))
        timings = read_csv(path.with_name("timings.csv"))
        context |= {"leaderboard": leaderboard_tables(board, timings), "leaderboard_note": LEADERBOARD_NOTE}
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    write_text(results / "index.html", templates.get_template("page.html").render(context))


def _experiment(folder: Path) -> dict[str, Any]:
    summary = read_summary(folder)
    for showcase in summary["showcases"]:
        showcase["audible"] = all((folder / name).is_file() for take in showcase["takes"] for name in take["audio"])
    return {
        **summary,
        "failures": failure_lines(summary),
        "provenance": json.loads((folder / "provenance.json").read_text(encoding="utf-8")),
        "files": [path.name for path in visible(folder) if path.suffix in (".csv", ".tex")],
    }
