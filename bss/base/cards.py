"""The base of every validated file, and the messages for invalid ones."""

import ast
import inspect
import textwrap
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from bss.base.errors import InputError, suggestion

FORMAT_VERSION = 1

_PROSE_KEYS = ("title", "description")  # Left empty, they mean none.

Item = TypeVar("Item")


class Card(BaseModel):
    """Keys and keywords may be in any letter case; an unknown or repeated key is an error.

    A docstring under a key describes it in the schema.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, str_strip_whitespace=True)

    @model_validator(mode="before")
    @classmethod
    def _normalise_keys(cls, content: Any) -> Any:
        if not isinstance(content, dict):
            return content
        normalised = {}
        for written, value in content.items():
            key = _key(written)
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {written!r}. {suggestion(key, cls.model_fields)}")
            if key in normalised:
                raise ValueError(f"duplicate key {written!r}. Keep one of the two.")
            normalised[key] = _keyword(value) if _holds_keywords(cls.model_fields[key].annotation) else value
        return {key: value for key, value in normalised.items() if value is not None or key not in _PROSE_KEYS}

    @classmethod
    def __get_pydantic_json_schema__(cls, core: Any, handler: Any) -> dict[str, Any]:
        # Not pydantic's use_attribute_docstrings, which would parse the source at every import.
        schema: dict[str, Any] = handler(core)
        keys = handler.resolve_ref_schema(schema).get("properties", {})
        for kind in cls.__mro__[: cls.__mro__.index(Card)]:
            for key, docstring in _attribute_docstrings(kind).items():
                if key in keys:
                    keys[key].setdefault("description", docstring)
        for key in _PROSE_KEYS:
            if keys.get(key, {}).get("type") == "string":
                keys[key]["type"] = ["string", "null"]
        return schema


def _attribute_docstrings(kind: type) -> dict[str, str]:
    definition = ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0]
    assert isinstance(definition, ast.ClassDef)
    docstrings = {}
    for pair in pairwise(definition.body):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                docstrings[key] = " ".join(text.split())
    return docstrings


def _key(written: object) -> str:
    return str(written).strip().lower().replace("-", "_").replace(" ", "_")


def lower_keys(content: dict[str, Any], origin: Path | str) -> dict[str, Any]:
    """The keys as cards spell them, for content that must be looked at before it is validated."""
    keys = list(map(_key, content))
    for key in keys:
        if keys.count(key) > 1:
            raise InputError(f"{origin}: duplicate key {key!r}. Keep one of the two.")
    return dict(zip(keys, content.values(), strict=True))


def _holds_keywords(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(map(_holds_keywords, get_args(annotation)))


def _keyword(value: Any) -> Any:
    if isinstance(value, list):
        return [_keyword(item) for item in value]
    return value.strip().lower() if isinstance(value, str) else value


def _supported(version: int) -> int:
    if version != FORMAT_VERSION:
        raise ValueError(f"this release reads version {FORMAT_VERSION}, not {version}. Upgrade bss-bench.")
    return version


def _one_line(name: str) -> str:
    if not name or not name.isprintable() or len(name) > 200:
        raise ValueError(f"a name must be one line of at most 200 characters, not {name[:60]!r}")
    return name


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _beside_the_card(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return (folder / path.expanduser()).resolve()


class _AlsoName(BeforeValidator):
    """Older pydantic loses the reference to a card that is given as `json_schema_input_type`."""

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [{"type": "string"}, handler(core)]}


def or_just(key: str) -> BeforeValidator:
    """Lets a bare name stand for {key: name}."""
    return _AlsoName(lambda entry: {key: entry} if isinstance(entry, str) else entry)


class AlsoBare:
    """Tells the JSON schema that a list's single item may stand without its brackets."""

    def __get_pydantic_json_schema__(self, core: Any, handler: Any) -> dict[str, Any]:
        listed = dict(handler(core))
        return {"anyOf": [listed, listed["items"]]}


Version = Annotated[int, AfterValidator(_supported), Field(description="Version of the file format.")]
Name = Annotated[str, AfterValidator(_one_line)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Point = tuple[float, float, float]
Size = tuple[Positive, Positive, Positive]
OneOrMore = Annotated[list[Item], Field(min_length=1), BeforeValidator(_listed), AlsoBare()]
LocalPath = Annotated[Path, AfterValidator(_beside_the_card)]

CardType = TypeVar("CardType", bound=Card)


def validate(kind: type[CardType], content: Any, origin: Path | str, folder: Path = Path()) -> CardType:
    """Builds a card, or says which field of `origin` is wrong. Relative paths start from `folder`."""
    try:
        return kind.model_validate(content, context={"folder": folder})
    except ValidationError as error:
        raise InputError(f"{origin}: {'; '.join(map(_complaint, error.errors()[:4]))}") from None


def _complaint(error: Any) -> str:
    field = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"]).lstrip(".")
    if error["type"] == "missing":
        return f"{field} is missing. Add it."
    if error["type"] == "value_error":
        message = str(error["ctx"]["error"])
    else:
        found = "nothing" if error["input"] is None else repr(str(error["input"])[:60])
        message = f"{error['msg'].replace('Input should', 'should')}; found {found}"
    return f"{field}: {message}" if field else message
