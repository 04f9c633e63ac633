"""Reading a file or a tree into a pydantic model, with every problem placed and put in plain words."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from phasewise.errors import Problems
from phasewise.settings.parsing.conversion import Conversion, Keys, dotted
from phasewise.settings.parsing.tree import Written
from phasewise.settings.parsing.yaml_tree import read_yaml
from phasewise.text.spelling import suggestion

Model = TypeVar("Model", bound=BaseModel)
Homes = Callable[[str], list[str]]
"""Gives the other places where a key exists."""

_EXPECTED = {
    **dict.fromkeys(("dataclass", "dict", "model", "model_attributes"), "a block of `key: value`"),
    **dict.fromkeys(("frozen_set", "list", "set", "tuple"), "a list"),
    "bool": "true or false",
    "float": "a number",
    "int": "a whole number",
    "path": "a path",
    "string": "text",
}
_BOUNDS = {"gt": "more than", "ge": "at least", "lt": "less than", "le": "at most"}
_LONGEST_QUOTATION = 60


def read_model(path: Path, model: type[Model]) -> Model:
    """The YAML file at `path` as a `model`, or an InputError that lists every problem with its line."""
    problems = Problems()
    result = None
    with problems.gathered():
        result = validate(read_yaml(path, problems), model, problems)
    problems.raise_any()
    assert result is not None
    return result


def validate(
    tree: Written, model: type[Model], problems: Problems, prefix: Keys = (), *, homes: Homes | None = None
) -> Model | None:
    """The tree as a `model`; None if it has problems, which are added under keys that start with `prefix`."""
    count_before = problems.count
    conversion = Conversion(problems, prefix)
    data = conversion.convert(tree, model)
    try:
        result = model.model_validate(data)
    except ValidationError as failure:
        _report(failure.errors(include_url=False), conversion, homes)
        return None
    return result if problems.count == count_before else None


def why_unknown(key: str, known: Sequence[str], homes: Homes | None) -> str:
    """The refusal of a key: where it belongs if it is in the wrong block, else the nearest of `known`."""
    if ":" in key:
        return "put a space after the colon"
    if elsewhere := homes(key) if homes else []:
        return f"unknown key here; did you mean {' or '.join(map(repr, elsewhere))}?"
    return f"unknown key; {suggestion(key, known)}"


def _report(errors: list[ErrorDetails], conversion: Conversion, homes: Homes | None) -> None:
    """Add each of pydantic's errors as a problem, at the line of the value at fault."""
    by_value: defaultdict[Keys, list[ErrorDetails]] = defaultdict(list)
    for error in errors:
        by_value[_keys_of(error, conversion)].append(error)
    holds_errors = {keys[:length] for keys in by_value for length in range(len(keys))}
    for keys, found in by_value.items():
        if keys in conversion.refused:
            continue
        node = conversion.nodes[keys]
        # A value that may take several forms fails once for each. Speak of the form that it has.
        specific = [error for error in found if _expected(error) is None]
        messages = [
            message
            for error in specific
            if not (error["type"] == "too_short" and keys in holds_errors)
            for message in _messages(error, keys, conversion, homes)
        ]
        if not specific and keys not in holds_errors:
            expected = dict.fromkeys(str(_expected(error)) for error in found)
            messages = [_wrong_form(", or ".join(expected), node, _meaning(keys, conversion))]
        for message in messages:
            conversion.problems.add(node.whole_place(), dotted(conversion.prefix + keys), message)


def _wrong_form(expected: str, node: Written, meaning: str) -> str:
    """The message for a value of the wrong type, with a remedy if the slip is a common one."""
    text = node.value if isinstance(node.value, str) else ""
    remedy = ""
    if "block" in expected and re.match(r"\w+(:\S| ?=)", text):
        remedy = "; put a colon and a space after each key"
    elif "block" in expected and isinstance(node.value, list) and all(item.entries for item in node.items):
        remedy = "; remove the dashes"
    elif "number" in expected and re.fullmatch(r"[\d.,]+ ?[a-zA-Z/]+", text):
        remedy = "; convert it if need be, and write no unit"
    return f"expected {expected}{meaning if 'number' in expected else ''}; found {_quotation(node)}{remedy}"


def _meaning(keys: Keys, conversion: Conversion) -> str:
    """The key's description in brackets. It gives the unit, which is often why a number is out of range."""
    field = conversion.fields.get(keys[:-1], {}).get(str(keys[-1])) if keys else None
    return f" ({field.description.split(';')[0]})" if field and field.description else ""


def _keys_of(error: ErrorDetails, conversion: Conversion) -> Keys:
    """The path of the value at fault: the error's location without the names of union members."""
    keys: Keys = ()
    for step in error["loc"]:
        keys = next(((*keys, key) for key in (step, str(step)) if (*keys, key) in conversion.nodes), keys)
    return keys


def _expected(error: ErrorDetails) -> str | None:
    """What was wanted, if the error is only that the value has another form."""
    kind = error["type"]
    if error["loc"][-1:] == ("[key]",):
        return None
    if kind in ("literal_error", "enum"):
        return str(error["ctx"]["expected"])
    if kind == "is_instance_of" or kind.endswith(("_type", "_parsing", "_from_float")):
        return _EXPECTED.get(kind.rsplit("_", 1)[0].removesuffix("_from"), "another kind of value")
    return None


def _messages(error: ErrorDetails, keys: Keys, conversion: Conversion, homes: Homes | None) -> list[str]:
    """One of pydantic's errors in our own words."""
    kind, context, node = error["type"], error.get("ctx", {}), conversion.nodes[keys]
    if kind == "extra_forbidden":
        key = str(keys[-1]) if keys else ""
        if node.value is None and key.isdecimal():
            return ["unknown key; inside { } write decimals with a point, since a comma ends the value"]
        known = list(conversion.fields.get(keys[:-1], ()))
        if homes and dotted(keys) in homes(key):
            return [f"belongs to another kind of {keys[0]}; this one takes {', '.join(known)}"]
        return [why_unknown(key, known, homes)]
    if kind == "missing":
        return [f"{error['loc'][-1]!r} is missing; add it"]
    if kind in ("value_error", "assertion_error"):
        return list(getattr(context["error"], "problems", [str(context["error"])]))
    if error["loc"][-1:] == ("[key]",):
        return [error["msg"].replace("Input should be", "this key must be")]
    for bound, words in _BOUNDS.items():
        if bound in context:
            limit = f"{context[bound]:,.10g}{_meaning(keys, conversion)}"
            return [f"must be {words} {limit}; found {_quotation(node)}"]
    if kind in ("too_short", "string_too_short") and context["min_length"] == 1:
        return ["is empty; give a value or remove the key"]
    message = error["msg"].replace("Input should", "must")
    return [f"{message[0].lower()}{message[1:]}; found {_quotation(node)}"]


def _quotation(node: Written) -> str:
    text = node.as_written()
    return repr(text if len(text) <= _LONGEST_QUOTATION else text[:_LONGEST_QUOTATION] + "...")
