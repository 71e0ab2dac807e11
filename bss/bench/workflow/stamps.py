"""Files in work/ that say which state of results/ is up to date.

The stamps, not the results, are the outputs of the jobs that write results/. So a fresh clone, which has results but no
stamps, recomputes; and Snakemake never deletes a result on the way to replacing it.
"""

from pathlib import Path

from bss.base.files import digest
from bss.bench.workflow.tasks import Experiment
from bss.bench.workflow.versions import software_hash
from bss.bench.workflow.watching import content_of, status_of
from bss.report.site import PAGES
from bss.report.site.ownership import TOP_FILES

RESULTS = Path("results")
PAGE_STAMP = "work/page.done"
VOICES_FETCHED = "work/voices.done"


def experiment_stamp(folder: str) -> str:
    return f"work/published/{folder}.done"


def experiment_state(experiment: Experiment) -> str:
    manifest = RESULTS / experiment.folder / "files.txt"
    names = manifest.read_text().splitlines() if manifest.exists() else []
    written = [content_of(manifest.parent / name) for name in names]
    computed = [status_of(Path(run.path)) for run in experiment.runs if not run.reused]
    sources = {run.reused.folder / "scores.csv" for run in experiment.runs if run.reused}
    published = [content_of(path) for path in sorted(sources)]
    return digest([experiment.key, software_hash("reports"), written, computed, published])


def page_state() -> str:
    parts = [path for name in ("summary.json", "files.txt", "*.csv") for path in RESULTS.glob(f"[!.]*/{name}")]
    files = [*(RESULTS / name for name in TOP_FILES), *sorted(parts), *sorted(RESULTS.glob(f"{PAGES}/*"))]
    return digest([software_hash("reports"), [content_of(path) for path in files]])


def experiment_holds(experiment: Experiment) -> bool:
    return _holds(experiment_stamp(experiment.folder), experiment_state(experiment))


def page_holds() -> bool:
    return _holds(PAGE_STAMP, page_state())


def _holds(stamp: str, state: str) -> bool:
    return Path(stamp).is_file() and Path(stamp).read_text() == state
