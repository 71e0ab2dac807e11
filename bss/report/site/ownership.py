"""Knows the files at the top of results/, and the site's, by their content, as every release has written them.

A list of them would change with every experiment, and so conflict whenever two people commit results.
"""

import re
from pathlib import Path

from bss.base.files import files_in, matches
from bss.base.ownership import beginning, refuse_foreign
from bss.report.site import PAGES

ASSETS = Path(__file__).with_name("assets")
TOP_FILES = ("index.html", "claims.csv", "claims.md", "leaderboard.csv", "leaderboard.md")

_PAGE = r'<!doctype html>\n.*<title>(bss-bench results|[^<]* · bss-bench)</title>\n<link rel="icon" href="data:,">'
_PAGE_NAMES = ("index", "leaderboard", "compare", "listen", "claims", "experiment-*", "condition-*")
_BEGINNINGS = {
    **{f"{name}.html": _PAGE for name in _PAGE_NAMES},
    "scores-*.js": r"registerScores\(\{",
    "claims.csv": r"experiment,claim,published,measured,low,high,verdict,",
    "claims.md": r"# Claims\n.*\n\| Claim \|[^\n]* 95% interval \|[^\n]* Verdict \|",
    "leaderboard.csv": r"dataset,task,track,rank,method,",
    "leaderboard.md": r"# Leaderboard\n\nMeans over scenes",
}


def is_generated(path: Path) -> bool:
    if path.parent.name == PAGES and (ASSETS / path.name).is_file():  # Scripts and styles come with the pages.
        return any(map(is_generated, files_in(path.parent, [".html"])))
    patterns = [pattern for name, pattern in _BEGINNINGS.items() if matches(path.name, [name])]
    return any(re.match(pattern, beginning(path), re.DOTALL) for pattern in patterns)


def refuse_foreign_top_files(results: Path, claims: bool = False, leaderboard: bool = False) -> None:
    """Of those that will be written. `claims` and `leaderboard` say that such results are about to be added."""
    names = ["index.html"]
    folders = [summary.parent for summary in results.glob("[!.]*/summary.json")]
    if claims or any((folder / "claims.csv").is_file() for folder in folders):
        names += ["claims.csv", "claims.md"]
    if leaderboard or (results / "leaderboard" / "leaderboard.csv").is_file():
        names += ["leaderboard.csv", "leaderboard.md"]
    refuse_foreign((results / name for name in names), is_generated)
