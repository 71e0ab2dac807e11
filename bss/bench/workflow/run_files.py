"""The file that a run leaves: an archive of its records, of what it depends on, and of some audio."""

import io
import json
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from bss.base.arrays import Array
from bss.base.errors import InputError
from bss.base.files import write_bytes
from bss.bench.evaluation import Evaluation
from bss.bench.workflow.dependencies import Dependencies

SHOWCASE_SECONDS = 10


def save_run(
    path: Path, evaluations: Iterable[Evaluation], showcase: str | None, dependencies: Callable[[], Dependencies]
) -> None:
    """Keeps an excerpt of the showcase scene's estimates. `dependencies` is asked once the evaluations are done."""
    records, content = [], io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for evaluation in evaluations:
            records.append(record := evaluation.record)
            if record["scene"] == showcase and evaluation.images is not None:
                samples = round(evaluation.images.shape[1] * SHOWCASE_SECONDS / record["duration"])
                with archive.open("showcase.npy", "w") as member:
                    np.save(member, evaluation.images[:, :samples, :2].clip(-1e30, 1e30).astype(np.float32))
        archive.writestr("records.json", json.dumps(records))
        archive.writestr("dependencies.json", json.dumps(asdict(dependencies())))
    write_bytes(path, content.getvalue())


def load_records(path: Path) -> list[dict[str, Any]]:
    return list(_member(path, "records.json"))


def load_dependencies(path: Path) -> Dependencies:
    return Dependencies(**_member(path, "dependencies.json"))


def _member(path: Path, name: str) -> Any:
    try:
        with zipfile.ZipFile(path) as archive:
            return json.loads(archive.read(name))
    except (zipfile.BadZipFile, KeyError, ValueError):
        raise InputError(f"{path} is damaged. Delete it and run the command again.") from None


def load_showcase(path: Path) -> Array | None:
    with zipfile.ZipFile(path) as archive:
        return np.load(archive.open("showcase.npy")) if "showcase.npy" in archive.namelist() else None
