"""Hashes the code that a function can reach, so that an edit reruns what it affects and nothing else.

Top-level definitions are followed by name through the function's own project and through `bss`. Comments, layout and
docstrings do not count. Other packages count by their version.
"""

import ast
import inspect
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from bss.base.files import PACKAGE, digest, files_in
from bss.methods.external import read_card
from bss.methods.registry import Method

# A definition in a file. None stands for the whole file.
Target = tuple[Path, str | None]


@dataclass
class _Module:
    definitions: dict[str, list[ast.stmt]] = field(default_factory=lambda: defaultdict(list))
    loose: list[ast.stmt] = field(default_factory=list)  # Statements that run for their effect.
    imports: dict[str, list[tuple[int, list[str]]]] = field(default_factory=lambda: defaultdict(list))


def function_fingerprint(function: Callable[..., Any], without: tuple[str, ...] = ()) -> str:
    """`without` names definitions that are not followed."""
    plain = inspect.unwrap(function)
    return _fingerprint(Path(inspect.getfile(plain)).resolve(), plain.__qualname__, without)


def method_fingerprint(method: Method) -> str:
    if method.origin.suffix.lower() != ".py" and method.origin.is_file():
        return _card_fingerprint(method)
    plain = inspect.unwrap(method.function)
    code = _fingerprint(method.origin, getattr(plain, "__qualname__", ""), ())
    # A factory's products differ only in what they close over.
    closed = [cell.cell_contents for cell in getattr(plain, "__closure__", None) or ()]
    constants = [value for value in (*closed, *method.defaults.values()) if isinstance(value, int | float | str)]
    return digest([code, constants, method.track, [version_of(name) for name in method.packages]])


def _card_fingerprint(method: Method) -> str:
    card, here = read_card(method.origin), method.origin.parent
    named = [here / word.replace("{here}", str(here)) for word in card.command or [] if len(word) < 200]
    files = [path for path in (*named, *(card.estimates.rglob("*") if card.estimates else ())) if path.is_file()]
    stamps = sorted((str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files)
    return digest([card.model_dump(exclude={"description"}), stamps, function_fingerprint(method.function)])


@cache
def version_of(package: str) -> str | None:
    with suppress(metadata.PackageNotFoundError):
        return metadata.version("python-peass" if package == "peass" else package)
    return None


@cache
def _fingerprint(path: Path, name: str, without: tuple[str, ...]) -> str:
    pending: list[Target] = [(path, name if name in _parsed(path).definitions else None)]
    seen: set[Target] = set()
    parts: set[str] = set()
    while pending:
        if (target := pending.pop()) not in seen and target[1] not in without:
            seen.add(target)
            own, references = _examined(target)
            parts |= own
            pending += references
    return digest(sorted(parts))


@cache
def _examined(target: Target) -> tuple[set[str], list[Target]]:
    """A definition's own text and packages, and the definitions that it names."""
    path, name = target
    module = _parsed(path)
    chosen = module.definitions.values() if name is None else [module.definitions.get(name, [])]
    statements = [*module.loose, *(statement for group in chosen for statement in group)]
    parts = {digest(ast.dump(statement)) for statement in statements}
    references: list[Target] = []
    chains = {chain for statement in statements for chain in _chains(statement)} | ({(name,)} if name else set())
    for first, *attributes in chains:
        if first in module.definitions:
            references.append((path, first))
        for level, words in [*module.imports.get(first, []), *module.imports.get("*", [])]:
            if found := _resolved(path, level, [*words, *attributes]):
                references.append(found)
            elif words:
                parts.add(f"{words[0]} {version_of(words[0])}")
    if target == (PACKAGE / "methods" / "registry.py", "find_method"):  # It can run any built-in method.
        references += [(recipes, None) for recipes in files_in(PACKAGE / "methods" / "recipes", (".py",))]
    return parts, references


def _chains(node: ast.AST) -> Iterator[tuple[str, ...]]:
    """Every dotted name, such as ("np", "linalg", "inv")."""
    words: list[str] = []
    while isinstance(node, ast.Attribute):
        words.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name):
        yield (node.id, *words)
    for child in ast.iter_child_nodes(node):
        yield from _chains(child)


def _resolved(importer: Path, level: int, words: list[str]) -> Target | None:
    """The file and definition that a dotted name means, if it lies in `bss` or in the importer's project."""
    if level:
        place = importer.parents[level - 1]
    elif words[0] == "bss":
        place = PACKAGE.parent
    else:
        place = next(folder for folder in importer.parents if not (folder / "__init__.py").exists())
        if place == PACKAGE.parent or (place.name.endswith("-packages") and place / words[0] not in importer.parents):
            return None
    for index, word in enumerate(words):
        if (place / f"{word}.py").is_file():
            return place / f"{word}.py", next(iter(words[index + 1 :]), None)
        if not (place / word).is_dir():
            return (place / "__init__.py", word) if (index or level) and (place / "__init__.py").exists() else None
        place /= word
    return (place / "__init__.py", None) if (place / "__init__.py").exists() else None


@cache
def _parsed(path: Path) -> _Module:
    module = _Module()
    if not path.is_file():  # Defined at a prompt.
        return module
    tree = ast.parse(path.read_bytes())
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node) is not None:
            del node.body[0]
        elif isinstance(node, ast.Import):
            for alias in node.names:
                words = alias.name.split(".")
                module.imports[alias.asname or words[0]].append((0, words if alias.asname else words[:1]))
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                words = [word for word in (*(node.module or "").split("."), alias.name) if word not in ("", "*")]
                module.imports[alias.asname or alias.name].append((node.level, words))
    for statement in tree.body:
        if name := _defined_name(statement):
            module.definitions[name].append(statement)
        elif not isinstance(statement, ast.Import | ast.ImportFrom):
            module.loose.append(statement)
    return module


def _defined_name(statement: ast.stmt) -> str | None:
    match statement:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return None
