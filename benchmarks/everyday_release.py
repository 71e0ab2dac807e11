"""Scores a released commit on the everyday suite, and shows it beside our results in the experiment's own tables.

The release's scores are kept in benchmarks/results/everyday_COMMIT.csv. Without that file they are measured again.
"""

import argparse
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

import bss
from benchmarks.checkouts import OURS, release, run_in
from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import write_text
from bss.bench.cards import ExperimentCard
from bss.bench.ranking.outcomes import BASELINE, OUTCOMES, outcomes
from bss.bench.workspace import Workspace
from bss.metrics.catalog import CATALOG
from bss.report.tables.formats import markdown, read_values, write_csv
from bss.report.tables.scores import build_table
from bss.scenes.scene import Scene

_EXPERIMENT = "everyday"
_METHODS = ("auto", "learned")
_BATCH = 11  # Scenes for each process of the release.

Answer = tuple[str, str, Array | None, bool]  # The status, its cause, the estimates, and whether it doubts them.


def _separated(problems: list[tuple[Array, int, int, float | None, int]], methods: Sequence[str]) -> list[Answer]:
    """Runs in the release, and calls it as a user would."""
    import warnings

    import bss

    answers: list[Answer] = []
    for mixture, fs, sources, spacing, seed in problems:
        for method in methods:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    images = bss.separate(mixture.astype(float), fs, sources, method, spacing, seed=seed)
                except Exception as error:
                    answers.append(("failed", f"{type(error).__name__}: {error}", None, False))
                    continue
            doubts = any("separation is doubtful" in str(warning.message) for warning in caught)
            answers.append(("ok", "", images.astype("float32"), doubts))
    return answers


def measured(checkout: Path, dataset: str, scenes: Iterable[Scene], methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    """A row for each source of each scene and method."""
    waiting = iter(scenes)
    while batch := list(islice(waiting, _BATCH)):
        problems = [(one.mixture, one.fs, len(one.images), one.mic_spacing, one.seed) for one in batch]
        runs = [(scene, method) for scene in batch for method in methods]
        for (scene, method), answer in zip(runs, run_in(checkout, _separated, problems, methods).result, strict=True):
            status, cause, estimates, doubts = answer
            ratios = (
                [None] * len(scene.images) if estimates is None else bss.score(scene.images, estimates).sdr.round(3)
            )
            row = {"dataset": dataset, "scene": scene.name, "method": method, "status": status, "cause": cause}
            for source, sdr in enumerate(ratios, 1):
                yield {**row, "source": source, "sdr": sdr, "doubtful": int(doubts)}


def beside(ours: pd.DataFrame, theirs: pd.DataFrame, commit: str) -> pd.DataFrame:
    """One table of scores. The release's rows take the factors of their scenes from ours."""
    keys = ["dataset", "scene", "source"]
    factors = [column for column in ours if column in keys or column not in {*theirs, *CATALOG}]
    theirs = theirs.merge(ours.loc[ours["method"] == BASELINE, factors], on=keys)
    return pd.concat([ours, theirs.assign(method=theirs["method"] + f" at {commit}")], ignore_index=True)


def page(card: ExperimentCard, scores: pd.DataFrame, commit: str) -> str:
    tables = {"scores": scores, OUTCOMES: outcomes(scores)}
    heading = f"# {card.title}, beside commit {commit}\n\n{card.description}\n"
    return "\n".join([heading, *(markdown(build_table(spec, tables[spec.table])) for spec in card.tables)])


def _write_page(commit: str, methods: Sequence[str]) -> Path:
    card, ours = Workspace(OURS).experiment(_EXPERIMENT), OURS / "results" / _EXPERIMENT / "scores.csv"
    kept = OURS / "benchmarks" / "results" / f"everyday_{commit}.csv"
    if not kept.exists():
        checkout, names = release(commit), [entry.dataset for entry in card.datasets]
        rows = [row for name in names for row in measured(checkout, name, bss.load_dataset(name), methods)]
        write_csv(kept, pd.DataFrame(rows))
    if not ours.exists():
        raise InputError(f"{ours} is missing. Run `bss bench {_EXPERIMENT}`, and then this again.")
    write_text(kept.with_suffix(".md"), page(card, beside(read_values(ours), read_values(kept), commit), commit))
    return kept.with_suffix(".md")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everyday_release", description=__doc__)
    parser.add_argument("commit", help="such as e10b488, which is release 0.2.0")
    parser.add_argument("--methods", nargs="+", default=_METHODS, help=f"default: {' '.join(_METHODS)}")
    arguments = parser.parse_args()
    if not arguments.commit.isalnum():
        parser.error("name the commit by its hash")
    try:
        print(_write_page(arguments.commit, arguments.methods))
    except InputError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
