"""An experiment's folder in results/, read back for the site."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bss.base.arrays import Array
from bss.base.files import files_in, slug
from bss.metrics.catalog import CATALOG
from bss.report.labels import with_options
from bss.report.summaries import failure_lines, read_summary
from bss.report.tables.formats import Table, read_values
from bss.report.tables.overview import read_board


@dataclass(frozen=True)
class Condition:
    """One dataset of one experiment; or, with `members`, several that are ranked as one.

    `values` holds the mean of each scene, as (methods, scenes) for each metric, and `states` says why there is none.
    """

    name: str
    description: str
    methods: list[str]
    tracks: list[str]
    scenes: list[str]
    sources: list[int]
    values: dict[str, Array]
    states: Array
    members: list[str]
    example: dict[str, Any] | None = None  # The scene whose spectrograms the experiment has stored.

    @property
    def key(self) -> str:
        return slug(self.name)

    @cached_property
    def main(self) -> str:
        """SDR, unless a method's outputs are mono or nothing is separated."""
        if "si_sdr" in self.values:
            sdr = self.values.get("sdr", np.nan * self.values["si_sdr"])
            if (np.isnan(sdr).all(1) & ~np.isnan(self.values["si_sdr"]).all(1)).any():
                return "si_sdr"
        return next(iter(self.values), "sdr")

    @property
    def has_audio(self) -> bool:
        return bool(self.values) and CATALOG[self.main].needs != "positions" and not self.members

    def score(self, method: str, scene: str) -> float:
        if self.main not in self.values:
            return np.nan
        return float(self.values[self.main][self.methods.index(method), self.scenes.index(scene)])

    def best_median_worst(self, method: str) -> list[str]:
        """Among the scenes that it has a score on. Of two middle ones, the worse is the median."""
        if not self.has_audio:
            return []
        scores = self.values[self.main][self.methods.index(method)]
        order = [index for index in np.argsort(-scores, kind="stable") if not np.isnan(scores[index])]
        return [self.scenes[order[place]] for place in (0, len(order) // 2, -1)] if order else []


@dataclass(frozen=True)
class Experiment:
    """`board` holds text, and is None unless the experiment ranks its methods."""

    name: str
    folder: str
    title: str
    summary: dict[str, Any]
    provenance: dict[str, Any]
    tables: list[Table]
    failures: list[str]
    files: list[str]
    board: pd.DataFrame | None
    conditions: list[Condition]

    def ranks_on(self, condition: Condition) -> pd.DataFrame | None:
        return None if self.board is None else self.board[self.board["dataset"] == condition.name]

    def meaning(self, label: str) -> str:
        """What was run under a label that does not name it."""
        runs = (run for run in self.provenance.get("runs", []) if run["label"] == label)
        methods = list(dict.fromkeys(run["method"] for run in runs))
        if methods in ([], [label.partition("(")[0]]):
            return ""
        if len(methods) > 1:
            return f"{', '.join(methods[:-1])} or {methods[-1]}, by condition"
        return with_options(methods[0], self.provenance["methods"][label]["options"])

    def trained_on(self, method: str) -> str:
        return str(self.provenance.get("methods", {}).get(method, {}).get("trained_on", ""))


def load_experiment(folder: Path) -> Experiment:
    summary = read_summary(folder)
    has_scores = (folder / "scores.csv").is_file() and bool(summary["datasets"])
    return Experiment(
        name=summary["name"],
        folder=folder.name,
        title=summary.get("title") or summary["name"],
        summary=summary,
        provenance=json.loads((folder / "provenance.json").read_text(encoding="utf-8")),
        tables=[Table(**table) for table in summary["tables"]],
        failures=failure_lines(summary),
        files=[path.relative_to(folder).as_posix() for path in _tables_in(folder)],
        board=read_board(folder) if (folder / "leaderboard.csv").is_file() else None,
        conditions=_conditions(summary, read_values(folder / "scores.csv")) if has_scores else [],
    )


def _tables_in(folder: Path) -> list[Path]:
    return [*files_in(folder, (".csv", ".tex")), *files_in(folder / "ranks", (".tex",))]


def _conditions(summary: dict[str, Any], scores: pd.DataFrame) -> list[Condition]:
    """Those that pool others come first. Their scenes are named DATASET/SCENE."""
    metrics = [metric for metric in CATALOG if metric in scores]
    by_scene = scores.groupby(["method", "dataset", "scene"], sort=False)
    means = by_scene[metrics].mean()  # A scene that failed has no score for any source.
    table = means.join(by_scene[["track", "status"]].first()).assign(sources=by_scene.size()).reset_index()
    conditions = []
    for name, members in summary.get("pools", {}).items():
        own = table[table["dataset"].isin(members)]
        own = own[own.groupby("method")["dataset"].transform("nunique") == len(members)]
        description = f"The scenes of all {len(members)} conditions together."
        conditions.append(_condition(name, description, own.assign(scene=own["dataset"] + "/" + own["scene"]), members))
    for name, own in table.groupby("dataset", sort=False):
        example = next((one for one in summary["showcases"] if one["dataset"] == name), None)
        conditions.append(replace(_condition(str(name), summary["datasets"].get(name, ""), own, []), example=example))
    return conditions


def _condition(name: str, description: str, table: pd.DataFrame, members: list[str]) -> Condition:
    (row, methods), (column, scenes) = pd.factorize(table["method"]), pd.factorize(table["scene"])

    def spread(of: str, missing: Any) -> Array:
        grid = np.full((len(methods), len(scenes)), missing, object if isinstance(missing, str) else float)
        grid[row, column] = table[of].to_numpy()
        return grid

    return Condition(
        name=name,
        description=description,
        methods=list(methods),
        tracks=list(table.drop_duplicates("method")["track"]),
        scenes=list(scenes),
        sources=[int(count) for count in spread("sources", 0).max(0)],
        values={
            metric: spread(metric, np.nan) for metric in CATALOG if metric in table and table[metric].notna().any()
        },
        states=spread("status", "not run"),
        members=members,
    )
