"""Files in work/ that say which state of results/ is up to date.

The stamps, not the results, are the workflow's last outputs. So a fresh clone, which has results but no stamps,
recomputes; and Snakemake never deletes a result on the way to replacing it.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from bss.base.files import PACKAGE, digest, files_in

RESULTS = Path("results")
PAGE_STAMP = "work/page.done"


def experiment_stamp(folder: str) -> str:
    return f"work/published/{folder}.done"


def experiment_state(key: str, folder: str) -> str:
    manifest = RESULTS / folder / "files.txt"
    names = manifest.read_text().splitlines() if manifest.exists() else []
    return digest([key, _reporting_code(), _contents(RESULTS / folder / name for name in names)])


def page_state() -> str:
    own = (RESULTS / name for name in ("index.html", "claims.csv", "claims.md", "leaderboard.csv", "leaderboard.md"))
    return digest([_reporting_code(), _contents([*own, *sorted(RESULTS.glob("[!.]*/summary.json"))])])


def remove_if_stale(stamp: str, state: str) -> None:
    if Path(stamp).exists() and Path(stamp).read_text() != state:
        Path(stamp).unlink(missing_ok=True)


@cache
def _reporting_code() -> list[str | None]:
    suffixes = (".py", ".html", ".css", ".js")
    return _contents([*files_in(PACKAGE / "bench", suffixes), *files_in(PACKAGE / "report", suffixes)])


def _contents(paths: Iterable[Path]) -> list[str | None]:
    return [hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None for path in paths]
