"""Merge the config files, and word what is wrong with them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from varorder.config.checks import Keys, problems
from varorder.config.model import Config
from varorder.config.yamlfile import read_yaml
from varorder.core.innovations import SAMPLERS
from varorder.exceptions import InputError, unknown

BASE_FILES = ("config.yaml", "downloads.yaml", "claims.yaml")
_MOST_PROBLEMS = 8
_SCHEMA_WORDS = {
    "oneOf": "anyOf",
    "ge": "minimum",
    "le": "maximum",
    "gt": "exclusiveMinimum",
    "lt": "exclusiveMaximum",
}

Layer = tuple[str, Mapping[str, Any]]


def load_config(
    folder: Path, files: Iterable[Path] = (), overrides: Mapping[str, Any] | None = None
) -> Config:
    """The base files in ``folder``, then the user's ``files``, then ``--config`` values."""
    base = [folder / name for name in BASE_FILES]
    paths = [base[0], *(path for path in base[1:] if path.exists()), *map(Path, files)]
    layers: list[Layer] = [(shown(path), read_yaml(path, shown(path))) for path in paths]
    layers.append(("--config", overrides or {}))
    merged: dict[str, Any] = {}
    for _, layer in layers:
        merged = _merge(merged, layer)
    try:
        config = Config.model_validate(merged)
        found = list(problems(config))
    except ValidationError as error:
        found = _describe_all(error.errors())
    if found:
        lines = list(dict.fromkeys(_locate(layers, causes, text) for causes, text in found))
        rest = [f"... and {len(lines) - _MOST_PROBLEMS} more."] * (len(lines) > _MOST_PROBLEMS)
        raise InputError("\n".join(lines[:_MOST_PROBLEMS] + rest))
    return config


def shown(path: Path) -> str:
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def json_schema() -> dict[str, Any]:
    """For editors. Nothing is required, since a user's file is merged over the base files."""

    def loosened(node: Any) -> Any:
        if isinstance(node, list):
            return [loosened(item) for item in node]
        if not isinstance(node, dict):
            return node
        result = {
            _SCHEMA_WORDS.get(key, key): loosened(value)
            for key, value in node.items()
            if key != "required" and not (key == "title" and isinstance(value, str))
        }
        if node.get("minItems") == 1 and "type" in node["items"]:
            return {"anyOf": [result, result["items"]]}  # one value stands for a list of one
        return result

    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **loosened(Config.model_json_schema()),
    }


def _merge(base: Mapping[str, Any], update: Mapping[str, Any]) -> dict[str, Any]:
    """Snakemake's rule, mappings merge and lists replace, unless an entry changes its form."""
    merged = dict(base)
    for key, value in update.items():
        old = merged.get(key)
        if isinstance(old, Mapping) and value is None:
            continue
        if isinstance(old, Mapping) and isinstance(value, Mapping) and _same_form(old, value):
            value = _merge(old, value)
        merged[key] = value
    return merged


def _same_form(old: Mapping[str, Any], new: Mapping[str, Any]) -> bool:
    if "kind" in new and new["kind"] != old.get("kind", "curves"):
        return False
    return not any(
        a in old and b in new for a, b in [("lags", "coefficients"), ("coefficients", "lags")]
    )


def _locate(layers: Sequence[Layer], causes: Sequence[Keys], text: str) -> str:
    """Blame the latest file that sets one of the keys involved."""

    def depth(layer: Any, keys: Keys) -> int:
        for reached, key in enumerate(keys):
            if isinstance(layer, list):
                break
            if not isinstance(layer, Mapping) or key not in layer:
                return reached
            layer = layer[key]
        return len(keys)

    setters = [
        (name, keys)
        for name, layer in reversed(layers)
        for keys in causes
        if depth(layer, keys) == len(keys)
    ]
    nearest = max(reversed(layers), key=lambda layer: depth(layer[1], causes[0]))[0]
    name, keys = setters[0] if setters else (nearest, causes[0])
    path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys)
    return f"{name}: {path.removeprefix('.')}: {text}"


def _describe_all(errors: list[ErrorDetails]) -> list[tuple[Sequence[Keys], str]]:
    """A misspelt key also makes the right one missing; say it once."""
    misspelt = {error["loc"][:-1] for error in errors if error["type"] == "extra_forbidden"}
    return [
        _describe(error)
        for error in errors
        if not (error["type"] == "missing" and error["loc"][:-1] in misspelt)
    ]


def _describe(error: ErrorDetails) -> tuple[Sequence[Keys], str]:
    location, given, context = error["loc"], error["input"], error.get("ctx", {})
    keys = tuple(key for key in location if not str(key).startswith(("<", "[key]")))
    match error["type"]:
        case "extra_forbidden":
            text = unknown("key", keys[-1], _section_at(location[:-1]).model_fields)
        case "missing":
            text = "this is required. Add it."
        case "value_error":
            text = str(context["error"])
        case "literal_error":
            text = unknown("choice", given, str(context["expected"]).split("'")[1::2])
        case "union_tag_invalid" if isinstance(given, Mapping) and "kind" in given:
            keys, text = (*keys, "kind"), unknown("kind", given["kind"], SAMPLERS)
        case "union_tag_invalid":
            text = f"give a mapping with a kind, one of {', '.join(SAMPLERS)}."
        case "model_type" | "dict_type":
            text = f'expected "key: value" settings, not {_brief(given)}. Check the indentation.'
        case "too_short" if not given:
            text = "this is empty. Give at least one entry."
        case _:
            expected = error["msg"].split(", unable to")[0].replace("Input should", "this should")
            text = f"{expected}, but is {_brief(given)}."
    return [keys], text


def _brief(value: Any) -> str:
    return "empty" if value is None else repr(value)[:60]


def _section_at(location: Keys) -> type[BaseModel]:
    """The model that validated the mapping at this place."""
    annotation: Any = Config
    for key in location:
        if str(key).startswith("<"):
            annotation = _tagged(annotation, str(key))
        elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
            annotation = annotation.model_fields[str(key)].annotation
        else:
            annotation = _present(get_args(annotation))[-1]
        if type(None) in get_args(annotation):
            annotation = _present(get_args(annotation))[0]
    section: type[BaseModel] = annotation
    return section


def _present(options: Iterable[Any]) -> list[Any]:
    return [option for option in options if option is not type(None)]


def _tagged(annotation: Any, tag: str) -> Any:
    parts = get_args(annotation)
    if any(getattr(part, "tag", None) == tag for part in parts):
        return parts[0]
    return next(filter(None, (_tagged(part, tag) for part in parts)), None)
