"""Reads text, JSON and YAML as people save them.

Every YAML scalar stays a string, and the field that receives it decides its type. That is why `no` and `001` can be
names and `5e-2` a number, and why a tag cannot construct anything.
"""

import codecs
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from bss.base.errors import InputError
from bss.base.limits import MAX_TEXT_BYTES, MAX_YAML_VALUES

YAML_SUFFIXES = (".yaml", ".yml")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STANDARD_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map", "int", "float", "bool", "null")}


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise InputError(f"{path}: larger than {MAX_TEXT_BYTES // 10**6} MB; is it the right file?")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 or UTF-16 text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")


def read_json(path: Path) -> Any:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        content = {}
        for key, value in pairs:
            if key in content:
                raise InputError(f"{path}: duplicate key {key!r}. Keep one of the two.")
            content[key] = value
        return content

    try:
        return json.loads(read_text(path), object_pairs_hook=mapping)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: invalid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply") from None


def read_yaml(path: Path) -> dict[str, Any]:
    """The file's top-level mapping, made of dicts, lists, strings and None."""
    text = "\n".join(line.rstrip() for line in read_text(path).split("\n"))
    try:
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path}: expected lines of the form 'key: value'")
        return _mapping(root, path, iter(range(MAX_YAML_VALUES)))
    except yaml.MarkedYAMLError as error:
        place = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        advice = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}{place}: invalid YAML: {error.problem}.{advice}") from None
    except yaml.YAMLError:
        raise InputError(f"{path}: holds control characters; is it a text file?") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply, or an alias refers to itself") from None


def _mapping(node: yaml.MappingNode, path: Path, budget: Iterator[int]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in node.value:
        place = f"{path}, line {key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f"{place}: a key must be a single word or phrase")
        if key.value in content:
            raise InputError(f"{place}: duplicate key {key.value!r}. Keep one of the two.")
        content[key.value] = _plain(value, path, budget)
    return content


def _plain(node: yaml.Node, path: Path, budget: Iterator[int]) -> Any:
    if next(budget, None) is None:
        raise InputError(f"{path}: expands to more than {MAX_YAML_VALUES} values")
    if node.tag not in _STANDARD_TAGS:
        raise InputError(f"{path}, line {node.start_mark.line + 1}: the tag {node.tag!r} is not allowed")
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, path, budget)
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, path, budget) for item in node.value]
    quoted = getattr(node, "style", None) is not None
    return None if not quoted and node.value.lower() in ("", "~", "null") else node.value
