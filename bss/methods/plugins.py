"""Loads the methods of a user's `methods` folder."""

import sys
import traceback
from pathlib import Path
from types import ModuleType

from bss.base.errors import InputError
from bss.base.files import digest, files_in
from bss.base.text import YAML_SUFFIXES


def load_folder(folder: Path) -> None:
    """Imports each Python file and registers each card. Files whose names start with `_` are left to be imported."""
    folder = folder.resolve()
    for path in files_in(folder, (".py", *YAML_SUFFIXES)):
        if path.name.startswith("_"):
            continue
        if path.suffix.lower() == ".py":
            _import(path)
        else:
            from bss.methods.external import register_card  # Validation is slow to import.

            register_card(path)


def _import(path: Path) -> None:
    name = f"bss_plugin_{digest(str(path))}"
    if any(getattr(module, "__dict__", {}).get("__file__") == str(path) for module in list(sys.modules.values())):
        return
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # Last, so that a user's file cannot shadow an installed package.
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    try:
        # Compiled from source each time: cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        if isinstance(error, InputError) and str(path) in str(error):
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: cannot be imported: {type(error).__name__}: {error}") from None
