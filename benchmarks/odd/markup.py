"""Writes SUMO's XML."""

import gzip
from collections.abc import Iterable, Mapping
from pathlib import Path
from xml.sax.saxutils import quoteattr


def text_of(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def tag(name: str, /, *children: str, **attributes: object) -> str:
    """An element. Attributes that are None are left out, and `from_` is written as `from`."""
    written = "".join(
        f" {key.removesuffix('_')}={quoteattr(text_of(value))}"
        for key, value in attributes.items()
        if value is not None
    )
    return f"<{name}{written}>{''.join(children)}</{name}>" if children else f"<{name}{written}/>"


def write_xml(path: Path, root: str, elements: Iterable[str]) -> None:
    content = "\n".join([f"<{root}>", *elements, f"</{root}>\n"]).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content) if path.suffix == ".gz" else content)


def write_config(path: Path, options: Mapping[str, object]) -> None:
    write_xml(path, "configuration", (tag(name, value=value) for name, value in options.items()))
