"""The quality of `auto` against the last release

Mean image SDR in dB on the test scenes of the standard suite. Ours is read from `results/standard/scores.csv`. The
release's is kept in `release_quality.csv`; without that file it is measured again, which takes about seven minutes.
The release has no option `background`, so `auto-background` stands beside its plain `auto`.
"""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

import bss
from benchmarks.checkouts import OURS, RELEASE, release, run_in
from benchmarks.measuring import Row, scenes_of
from bss.base.arrays import Array
from bss.base.files import write_text
from bss.scenes.suite.conditions import CONDITIONS
from bss.scenes.suite.frozen import VERSION

_KEPT = OURS / "benchmarks" / "results" / "release_quality.csv"
_CLEAR_LEAD_DB = 1.0


def _separated(problems: list[tuple[Array, int, int, float | None]]) -> list[Array]:
    import bss

    return [
        bss.separate(mixture.astype(float), fs, sources, "auto", spacing).astype("float32")
        for mixture, fs, sources, spacing in problems
    ]


def _mean_sdr(images: Array, estimates: Array) -> float:
    """As `bss.score` gives it. That matches the sources by SIR, which is slow, and so is kept for the close calls."""
    pairs = 10 * np.log10([[np.sum(true**2) / np.sum((one - true) ** 2) for one in estimates] for true in images])
    sources = range(len(images))
    second, best = sorted(pairs[sources, order].mean() for order in permutations(sources))[-2:]
    return float(best if best - second > _CLEAR_LEAD_DB else bss.score(images, estimates).sdr.mean())


def _measured(condition: str) -> pd.DataFrame:
    scenes = list(scenes_of(f"{VERSION}-{condition}"))
    problems = [(scene.mixture, scene.fs, len(scene.images), scene.mic_spacing) for scene in scenes]
    estimates = run_in(release(), _separated, problems).result
    scores = [_mean_sdr(scene.images, found) for scene, found in zip(scenes, estimates, strict=True)]
    return pd.DataFrame({"condition": condition, "scene": [scene.name for scene in scenes], "sdr": scores})


def _release_scores() -> pd.DataFrame:
    if not _KEPT.exists():
        write_text(_KEPT, pd.concat(map(_measured, CONDITIONS)).to_csv(index=False, float_format="%.3f"))
    return pd.read_csv(_KEPT, index_col="scene")


def _row(condition: str, method: str, scenes: pd.DataFrame) -> Row:
    old, ours, mixture = scenes["sdr"], scenes[method], scenes["mixture"]
    return {
        "Condition": condition,
        "Method": f"`{method}`",
        "`mixture`": f"{mixture.mean(skipna=False):.2f}",
        f"Release {RELEASE}": f"{old.mean():.2f}",
        "Ours": f"{ours.mean(skipna=False):.2f}",
        "Gain": f"{(ours - old).mean(skipna=False):+.2f}",
        "Scenes below `mixture`: release": str((old < mixture).sum()),
        "Scenes below `mixture`: ours": str((ours < mixture).sum()),
    }


def run() -> Iterator[list[Row]]:
    scores = pd.read_csv(OURS / "results" / "standard" / "scores.csv", low_memory=False)
    scores = scores[scores["dataset"].isin([f"{VERSION}-{condition}" for condition in CONDITIONS])]
    scenes = _release_scores().join(scores.groupby(["scene", "method"])["sdr"].mean().unstack())
    of = {condition: scenes[scenes["condition"] == condition] for condition in CONDITIONS}
    yield [
        *(_row(condition, "auto", of[condition]) for condition in CONDITIONS),
        _row("All", "auto", scenes),
        _row("All but conversation", "auto", scenes[scenes["condition"] != "conversation"]),
        _row("noise", "auto-background", of["noise"]),
    ]
