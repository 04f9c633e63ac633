"""What a model's type annotations allow."""

from collections.abc import Sequence, Set
from enum import Enum, EnumType
from functools import cache
from inspect import isclass
from types import UnionType
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin

from pydantic import BaseModel, RootModel
from pydantic.fields import FieldInfo


@cache
def fields_by_key(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """A model's fields under the keys that YAML uses for them."""
    return {info.alias or name: info for name, info in model.model_fields.items()}


def alternatives(annotation: Any) -> tuple[list[Any], list[Any]]:
    """The types that an annotation allows, with unions flattened, and the marks on them."""
    if type(annotation) is type:  # by far the commonest, in a large table
        return [annotation], []
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        options, marks = alternatives(arguments[0])
        return options, [*marks, *arguments[1:]]
    if origin in (Union, UnionType):
        parts = [alternatives(argument) for argument in arguments]
        return [one for options, _ in parts for one in options], [one for _, marks in parts for one in marks]
    if origin is None and isclass(annotation) and issubclass(annotation, RootModel):
        return alternatives(annotation.model_fields["root"].annotation)
    return [annotation], []


def is_a(annotation: Any, kind: Any) -> bool:
    """Whether the annotation is a subclass of `kind`. Text does not count as a sequence."""
    origin = get_origin(annotation) or annotation
    return isclass(origin) and origin is not str and issubclass(origin, kind)


def item_types(options: list[Any], index: int) -> Any:
    """What the lists among `options` allow at `index`; None if there is no list among them."""
    found = []
    for option in options:
        if is_a(option, (Sequence, Set)):
            items = [item for item in get_args(option) if item is not ...] or [Any]
            found.append(items[min(index, len(items) - 1)])
    return any_of(found) if found else None


def any_of(annotations: list[Any]) -> Any:
    return Union[tuple(annotations)]  # noqa: UP007 (built at run time)


def choices_of(options: list[Any]) -> dict[str, Any]:
    """The fixed values among these types, by how they are written."""
    choices: dict[str, Any] = {}
    for option in options:
        if get_origin(option) is Literal:
            choices |= {str(word): word for word in get_args(option)}
        elif isinstance(option, EnumType):
            choices |= {str(member.value): member for member in cast(type[Enum], option)}
    return choices


def model_in(annotation: Any) -> type[BaseModel] | None:
    """The first model that an annotation allows."""
    return next((option for option in alternatives(annotation)[0] if is_a(option, BaseModel)), None)
