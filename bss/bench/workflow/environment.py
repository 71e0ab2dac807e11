"""The variables that `bss bench` sets for Snakemake and the jobs, and that a user's script must not inherit."""

import json
import os

EDITS_VARIABLE = "BSS_PACKAGE_EDITS"  # Spares each job the search for edited files in the installed packages.
SERVER_VARIABLE = "BSS_JOB_SERVER"

_ORIGINALS_VARIABLE = "BSS_ORIGINAL_VARIABLES"
# As variables and not as flags, they also reach the Snakemake that a cluster starts on each node.
_FOR_PYTHON = {"PYTHONWARNINGS": "ignore", "PYTHONSAFEPATH": "1"}


def for_workflow(edits: str) -> dict[str, str]:
    originals = json.dumps({name: os.environ.get(name) for name in _FOR_PYTHON})
    return {**os.environ, **_FOR_PYTHON, EDITS_VARIABLE: edits, _ORIGINALS_VARIABLE: originals}


def restore_for_method() -> None:
    """The limits on threads stay, because jobs run side by side."""
    originals = json.loads(os.environ.pop(_ORIGINALS_VARIABLE, "{}"))
    for name in (*originals, EDITS_VARIABLE, SERVER_VARIABLE):
        os.environ.pop(name, None)
    os.environ.update({name: value for name, value in originals.items() if value is not None})
