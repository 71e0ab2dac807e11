"""`bss list`."""

import json
from argparse import Namespace
from inspect import Parameter
from pathlib import Path
from typing import Any

from bss.base.cards import lower_keys
from bss.base.text import read_yaml
from bss.bench.workspace import Workspace
from bss.cli.terminal import print_table
from bss.report.formats import Table


def run(arguments: Namespace) -> int:
    workspace = Workspace(Path())
    listing: dict[str, list[dict[str, Any]]] = {
        "methods": [
            {
                "name": name,
                "task": method.task,
                "track": method.track,
                "description": method.description,
                "options": {key: None if value is Parameter.empty else value for key, value in method.defaults.items()},
            }
            for name, method in workspace.methods.items()
        ],
        "datasets": [_described(name, path, "description") for name, path in workspace.dataset_cards.items()],
        "experiments": [_described(name, path, "title") for name, path in workspace.experiment_cards.items()],
    }
    if arguments.json:
        print(json.dumps(listing, default=str))
        return 0
    for kind, entries in listing.items():
        rows = [[_text(value) for value in entry.values()] for entry in entries]
        print_table(Table(kind.capitalize(), [key.capitalize() for key in entries[0]], rows, []))
    return 0


def _described(name: str, path: Path, key: str) -> dict[str, str]:
    return {"name": name, "description": str(lower_keys(read_yaml(path), path).get(key) or "")}


def _text(value: Any) -> str:
    return " ".join(f"{key}={default}" for key, default in value.items()) if isinstance(value, dict) else str(value)
