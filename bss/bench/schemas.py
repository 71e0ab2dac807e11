"""JSON schemas of the files that users write. `python -m bss.bench.schemas FOLDER` writes them."""

import sys
from pathlib import Path
from typing import Any

from pydantic.json_schema import models_json_schema

from bss.acoustics.geometry_file import GeometryCard
from bss.base.files import write_json
from bss.bench.baseline import Baseline
from bss.bench.cards import ExperimentCard
from bss.bench.workspace import Settings
from bss.methods.external import MethodCard
from bss.scenes.datasets import KINDS


def schemas() -> dict[str, dict[str, Any]]:
    references, datasets = models_json_schema([(kind, "validation") for kind in KINDS.values()], title="Dataset card")
    return {
        "dataset": {**datasets, "required": ["kind"], "anyOf": list(references.values())},
        "experiment": ExperimentCard.model_json_schema(),
        "method": MethodCard.model_json_schema(),
        "geometry": GeometryCard.model_json_schema(),
        "settings": Settings.model_json_schema(),
        "baseline": Baseline.model_json_schema(),
    }


if __name__ == "__main__":
    for name, schema in schemas().items():
        write_json(
            Path(sys.argv[1], f"{name}.json"), {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
        )
