"""Reads back what each experiment has written about itself."""

import json
from pathlib import Path
from typing import Any

from bss.base.cards import FORMAT_VERSION
from bss.base.errors import InputError


def read_summary(folder: Path) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    except ValueError:
        raise InputError(f"{folder / 'summary.json'} is damaged. Run that experiment again.") from None
    if summary.get("version") != FORMAT_VERSION:
        raise InputError(f"{folder} was written by a later release. Upgrade bss-bench, or run that experiment again.")
    return {**summary, "folder": folder.name}


def failure_lines(summary: dict[str, Any]) -> list[str]:
    return [
        f"{summary['name']}: {one['method']} failed on {len(one['scenes'])} scene{'s' * (len(one['scenes']) > 1)} "
        f"of {one['dataset']}, such as {one['scenes'][0]}: {one['cause']}"
        for one in summary["problems"]
        if one["status"] == "failed"
    ]
