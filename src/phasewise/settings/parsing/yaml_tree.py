"""Reads YAML into a tree of written values.

PyYAML parses the text. The tree is put together here, so that each value keeps its line and its exact text,
and so that the limits on size apply before a large tree is built.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import yaml

from phasewise.errors import InputError, Place, Problem, Problems
from phasewise.settings import limits
from phasewise.settings.parsing.tree import Written
from phasewise.text.decoding import locate, read_text, why_garbled

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"nested deeper than the limit of {limits.YAML_DEPTH} levels; check the brackets"
_EMPTY = ("", "~", "null")
_CURLY_QUOTED = re.compile("[\u201c\u201e\u2018](.*)[\u201d\u201c\u2019]")
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}


def read_yaml(path: Path, problems: Problems) -> Written:
    """The file's tree. A fault that leaves the rest readable is added to `problems`; any other is raised."""
    path = locate(str(path), Path.cwd())
    tree = _parse(read_text(path, limits.YAML_BYTES), Place(path), problems)
    if tree.value is None:
        raise InputError("the file is empty; write its settings as `key: value`", place=Place(path))
    return tree


def parse_value(text: str, place: Place, problems: Problems) -> Written:
    """A value typed on the command line. Only a bracket or a quote makes it YAML, so paths stay whole."""
    text = text.strip()
    if text.startswith(("[", "{", '"', "'")):
        return _parse(text, place, problems)
    return Written(None if text.lower() in _EMPTY else text, place)


def _parse(text: str, place: Place, problems: Problems) -> Written:
    # YAML forbids tabs as indentation. Where no line is indented with spaces, their meaning is plain.
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):
        text = re.sub(r"^\t+", lambda tabs: "    " * len(tabs[0]), text, flags=re.MULTILINE)
    text = re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE)
    composer = _Composer(yaml.parse(text, _LOADER), place, problems)
    try:
        return composer.document()
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, text.split("\n"), composer)) from error
    except yaml.YAMLError as error:
        control = re.search(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", text)
        where = composer.place_of(text.count("\n", 0, control.start())) if control else place
        raise InputError("holds a control character; remove it, or save as UTF-8", place=where) from error


def _syntax_problem(error: yaml.MarkedYAMLError, lines: list[str], composer: "_Composer") -> Problem:
    """PyYAML's complaint, put at the line to correct and with the likeliest remedy."""
    problem, context = error.problem or "", error.context or ""
    # An unclosed bracket or quote is noticed lines later; the user wants the line that opened it.
    opened = any(word in context for word in ("flow", "quoted", "simple key"))
    mark = error.context_mark if opened and error.context_mark else error.problem_mark
    index = min(mark.line, len(lines) - 1) if mark else 0
    if "nesting depth" in problem:  # the parser's own limit, which it may meet while looking ahead
        return Problem(composer.place_of(index), "", _TOO_DEEP)
    if re.match(r" *\t", lines[index]):
        remedy = "indent with spaces, not tabs"
    elif "escape" in problem or "hexdecimal" in problem:
        remedy = "write a Windows path without double quotes, or with forward slashes"
    elif "simple key" in context:
        remedy = "write `key: value`, with a space after the colon"
    elif opened:
        remedy = "close the bracket or quote, and put commas between items"
    else:
        remedy = "check the indentation and the space after each colon, and quote text that holds `: `"
    return Problem(composer.place_of(index), "", f"not valid YAML ({problem}); {remedy}")


class _Composer:
    """Builds the tree from the parser's events, and counts its values and depth against the limits."""

    def __init__(self, events: Iterator[yaml.Event], place: Place, problems: Problems) -> None:
        self._events = events
        self._place = place
        self._problems = problems
        self._anchors: dict[str, tuple[Written, int, int]] = {}
        self._values = 0
        self._deepest = 0

    def place_of(self, line_index: int) -> Place:
        return Place(self._place.source, line_index + 1) if self._place.is_file else self._place

    def document(self) -> Written:
        found = Written(None, self._place)
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (node := self._node(event, 0)).value is not None:
                if found.value is not None:
                    raise InputError("a second YAML document; remove the `---` above it", place=node.place)
                found = node
        return found

    def _node(self, event: yaml.Event, depth: int) -> Written:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark
        place = self.place_of(event.start_mark.line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"*{event.anchor} needs a complete &{event.anchor} above it", place=place)
            node, values, levels = self._anchors[event.anchor]
            self._count(values, depth + levels, place)
            return node
        if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
            self._problems.add(place, "", f"the YAML tag {tag} is not supported; write a plain value")
        values_before, deepest_before, self._deepest = self._values, self._deepest, depth
        self._count(1, depth, place)
        if isinstance(event, yaml.ScalarEvent):
            node = _scalar(event, place)
            if reason := why_garbled(event.value):
                self._problems.add(place, "", reason)
                node = replace(node, refused=True)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = Written(list(self._children(depth)), place)
        else:
            node = Written(self._mapping(self._children(depth)), place)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - values_before, self._deepest - depth)
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _children(self, depth: int) -> Iterator[Written]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield self._node(event, depth + 1)

    def _mapping(self, children: Iterator[Written]) -> dict[str, Written]:
        merged: dict[str, Written] = {}
        own: dict[str, Written] = {}
        for key, value in zip(children, children, strict=True):
            if not isinstance(key.value, str):
                self._problems.add(key.place, "", "a key must be a word or a number; put it in quotes")
            elif key.value == "<<":
                if not all(isinstance(source.value, dict) for source in value.items):
                    self._problems.add(key.place, "<<", "merges blocks; name an anchor as *name")
                for source in reversed(value.items):
                    merged.update(source.entries)
            elif key.value in own:
                first = own[key.value].place.line
                also = f" (first on line {first})" if first else ""
                self._problems.add(key.place, key.value, f"given twice{also}; keep one")
            else:
                # A block starts on the line after its key, but the key's line is the one to show.
                own[key.value] = value if value.place == key.place else replace(value, place=key.place)
        return merged | own

    def _count(self, values: int, depth: int, place: Place) -> None:
        self._values += values
        self._deepest = max(self._deepest, depth)
        if depth > limits.YAML_DEPTH:
            raise InputError(_TOO_DEEP, place=place)
        if self._values > limits.YAML_VALUES:
            raise InputError(
                f"more than the limit of {limits.YAML_VALUES:,} values, aliases written out; "
                "use fewer aliases, or split the file",
                place=place,
            )


def _scalar(event: yaml.ScalarEvent, place: Place) -> Written:
    text = event.value.strip()
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return Written(text, place, quoted=True)
    if curly := _CURLY_QUOTED.fullmatch(text):
        return Written(curly[1], place, quoted=True)
    return Written(None if text.lower() in _EMPTY else text, place)
