"""Loads the methods of a user's `methods` folder."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from bss.base.errors import InputError
from bss.base.files import digest, files_in
from bss.base.text import YAML_SUFFIXES
from bss.methods.registry import Method, all_methods, find_method, is_built_in, is_registered, method_of

_SUFFIXES = (".py", *YAML_SUFFIXES)


def is_plugin(path: Path, folder: Path) -> bool:
    """Files whose names start with `_` are left to be imported."""
    listed = path.suffix.lower() in _SUFFIXES and not path.name.startswith("_")
    return listed and path.parent.resolve() == folder.resolve()


def load_folder(folder: Path) -> None:
    """Imports each Python file and registers each card."""
    for path in files_in(folder.resolve(), _SUFFIXES):
        if is_plugin(path, folder):
            _load(path)


def load_one(folder: Path, name: str, home: Path | None) -> Method:
    """Loads only the method's own file if that is enough, so that it depends on no other method's."""
    if home and is_plugin(home, folder) and not is_registered(name):
        with suppress(InputError):  # It may rely on what a neighbour sets up.
            _load(home)
    if not (is_built_in(name) or is_registered(name)):
        load_folder(folder)
    return find_method(name)


def chosen_method(method: str | Callable[..., Any]) -> Method:
    """A function, or the name of any method. The working folder is read only for a name that is not known."""
    if callable(method):
        return method_of(method)
    if not isinstance(method, str):
        raise InputError(f"the method must be a name or a function, not {method!r}")
    if not is_built_in(method) and not {method, method.lower()} & all_methods().keys():
        load_folder(Path("methods"))
    return find_method(method)


def _load(path: Path) -> None:
    if path.suffix.lower() == ".py":
        _import(path)
    else:
        from bss.methods.external import register_card  # Validation is slow to import.

        register_card(path)


def _package_for(folder: Path) -> str:
    """Lets a plug-in import from beside it, also relatively, and from the working folder."""
    for place in map(str, (folder, folder.parent)):
        if place not in sys.path:
            sys.path.append(place)  # Last, so that a user's file cannot shadow an installed package.
    name = f"bss_plugins_{digest(str(folder))}"
    sys.modules.setdefault(name, ModuleType(name)).__path__ = [str(folder)]
    return name


def _import(path: Path) -> None:
    name = f"bss_plugin_{digest(str(path))}"
    if any(getattr(module, "__dict__", {}).get("__file__") == str(path) for module in list(sys.modules.values())):
        return
    module = ModuleType(name)
    module.__file__, module.__package__ = str(path), _package_for(path.parent)
    sys.modules[name] = module
    # It and what it imports are compiled from source: cached bytecode can miss an edit made within the same second.
    setting, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        if isinstance(error, InputError) and str(path) in str(error):
            raise
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else str(path)
        raise InputError(f"{place}: cannot be imported: {type(error).__name__}: {error}") from None
    finally:
        sys.dont_write_bytecode = setting
