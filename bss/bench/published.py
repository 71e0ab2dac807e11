"""The scores that a release publishes. In a user's folder they stand in for runs of the built-in methods."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bss.base.errors import InputError
from bss.base.files import shipped
from bss.bench.evaluation import EvaluationRules
from bss.methods.registry import Method
from bss.metrics.catalog import CATALOG
from bss.report.tables.formats import read_csv
from bss.scenes.signature import same_signature

EXPERIMENTS = ("leaderboard", "standard")
FILES = ("scores.csv", "timings.csv", "provenance.json")  # Of each; the wheel carries them.


@dataclass(frozen=True)
class PublishedRun:
    """One method on one dataset. `options` include the defaults of that release."""

    release: str
    folder: Path
    dataset: str
    label: str
    method: str
    options: dict[str, Any]
    protocol: EvaluationRules
    trained_on: str = ""

    def stands_for(self, method: Method, options: Mapping[str, Any], protocol: EvaluationRules) -> bool:
        same_method = method.built_in and method.name == self.method
        same_options = all_options(method, options) == all_options(method, self.options)
        same_scoring = (protocol.scorer, protocol.permute) == (self.protocol.scorer, self.protocol.permute)
        has_metrics = set(protocol.extra_metrics) <= set(self.protocol.extra_metrics)
        return same_method and same_options and same_scoring and has_metrics

    def records(self, scenes: Iterable[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        """What `evaluate` would record, given the `scene_facts` of scenes that prove to be the published ones."""
        published = _provenance(self.folder)["scenes"][self.dataset]
        for facts in scenes:
            name = facts["scene"]
            if not same_signature(facts["signature"], published.get(name, {}).get("signature", [])):
                raise InputError(
                    f"the scene {name} of {self.dataset} is not the one that release {self.release} scored, so "
                    "the published scores do not hold for it. Install the versions of requirements.lock, or run the "
                    "built-in methods here with `bss bench --recompute`."
                )
            rows = _rows(self.folder)[self.dataset, self.label, name]
            pace = _paces(self.folder).get((self.dataset, self.label))
            yield {
                **facts,
                "status": rows[0]["status"],
                "cause": rows[0]["cause"] if rows[0]["status"] != "ok" else "",
                "seconds": None if pace is None else pace * facts["duration"],
                "sources": [_scores_in(row) for row in rows],
            }


def all_options(method: Method, options: Mapping[str, Any]) -> dict[str, Any]:
    """With the defaults, and as JSON gives them back."""
    return dict(json.loads(json.dumps({**method.defaults, **options}, default=str)))


def published_runs(dataset: str) -> list[PublishedRun]:
    return [run for name in EXPERIMENTS for run in _runs_in(shipped("results") / name) if run.dataset == dataset]


@cache
def _runs_in(folder: Path) -> list[PublishedRun]:
    if not (folder / "provenance.json").is_file():
        return []
    provenance = _provenance(folder)
    if provenance["settings"]:  # A checkout whose results were made from other data.
        return []
    release, protocol = provenance["versions"]["bss-bench"], EvaluationRules(**provenance.get("protocol", {}))
    training = training_in(provenance)
    return [
        PublishedRun(release, folder, protocol=protocol, trained_on=training.get(run["label"], ""), **run)
        for run in provenance.get("runs", [])
    ]


def training_in(provenance: Mapping[str, Any]) -> dict[str, str]:
    """What each trained method of an experiment was trained on, by its label."""
    methods = provenance.get("methods", {})
    return {label: facts["trained_on"] for label, facts in methods.items() if facts.get("trained_on")}


@cache
def _provenance(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "provenance.json").read_text(encoding="utf-8")))


@cache
def _rows(folder: Path) -> dict[tuple[str, str, str], list[dict[Any, str]]]:
    rows: dict[tuple[str, str, str], list[dict[Any, str]]] = {}
    for row in read_csv(folder / "scores.csv").to_dict("records"):
        rows.setdefault((row["dataset"], row["method"], row["scene"]), []).append(row)
    return rows


@cache
def _paces(folder: Path) -> dict[tuple[str, str], float]:
    timings = read_csv(folder / "timings.csv").to_dict("records")
    return {(row["dataset"], row["method"]): float(row["seconds_per_second"]) for row in timings}


def _scores_in(row: dict[Any, str]) -> dict[str, Any]:
    scores: dict[str, Any] = {name: float(row[name]) for name in CATALOG if row.get(name)}
    scores |= {"doubtful": round(float(row["doubtful"]))} if row.get("doubtful") else {}
    return {**scores, "cause": row["cause"]} if row["status"] == "ok" and row["cause"] else scores
