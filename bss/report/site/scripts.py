"""An experiment's scores by scene as a script, since a page that is opened from a file can fetch nothing else."""

import json
import shlex
from typing import Any

import numpy as np

from bss.base.files import slug
from bss.metrics.catalog import CATALOG
from bss.report.figures.showcase import LISTENING
from bss.report.labels import axis_name
from bss.report.site.stored import Condition, Experiment


def scores_script(experiment: Experiment) -> str:
    content = {
        **_names(experiment.name),
        "folder": experiment.folder,
        "audio": LISTENING,
        "settings": list(experiment.provenance.get("settings", {})),
        "conditions": [_condition(condition) for condition in experiment.conditions],
    }
    return f"registerScores({json.dumps(content, separators=(',', ':'), allow_nan=False)});\n"


def _names(name: str) -> dict[str, str]:
    """`key` is the name in files and addresses, and `word` in a shell. Each is left out where it is the name itself."""
    forms = {"key": slug(name), "word": shlex.quote(name)}
    return {"name": name, **{form: text for form, text in forms.items() if text != name}}


def _condition(condition: Condition) -> dict[str, Any]:
    scenes = []
    for name, sources in zip(condition.scenes, condition.sources, strict=True):
        member, _, own = name.partition("/") if condition.members else ("", "", name)
        scenes.append({**_names(own), "sources": sources, **({"member": slug(member)} if member else {})})
    metrics = [{"key": name, "heading": axis_name(name), "sign": CATALOG[name].sign} for name in condition.values]
    return {
        **_names(condition.name),
        "main": condition.main,
        "metrics": metrics,
        "scenes": scenes,
        "methods": [_method(condition, index) for index in range(len(condition.methods))],
        "example": condition.example,
    }


def _method(condition: Condition, index: int) -> dict[str, Any]:
    name = condition.methods[index]
    return {
        **_names(name),
        "track": condition.tracks[index],
        "values": {
            metric: [round(value, 3) if np.isfinite(value) else None for value in values[index].tolist()]
            for metric, values in condition.values.items()
            if np.isfinite(values[index]).any()
        },
        "states": {str(scene): state for scene, state in enumerate(condition.states[index]) if state != "ok"},
        "picks": [condition.scenes.index(scene) for scene in condition.best_median_worst(name)],
    }
