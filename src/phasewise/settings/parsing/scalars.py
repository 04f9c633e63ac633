"""Numbers and switches as people write them."""

import re
from typing import Literal

from phasewise.errors import InputError

DecimalMark = Literal[".", ","]

SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}

_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d{1,3})?")
_GROUPED = re.compile("[-+]?[1-9]\\d{0,2}([ _'\u2019.,])\\d{3}(\\1\\d{3})*(?!\\1)([.,]\\d+)?")
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_WIDE_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")
_LONGEST_NUMBER = 40


def parse_number(text: str, decimal_mark: DecimalMark | None = None) -> int | float | None:
    """The number that `text` spells, or None. `decimal_mark` settles 1,200 and 1.200, else refused."""
    text = text.strip().translate(_WIDE_SIGNS)
    if len(text) > _LONGEST_NUMBER:
        return None
    if _EITHER_MARK.fullmatch(text):
        if decimal_mark is None:
            whole, decimal = re.sub("[.,]", "", text), float(text.replace(",", "."))
            plainly = f"{decimal:.4f}" if _EITHER_MARK.fullmatch(f"{decimal:g}") else f"{decimal:g}"
            raise InputError(f"{text} could be {whole} or {decimal:g}; write {whole} or {plainly}")
        if decimal_mark not in text:
            text = re.sub("[.,]", "", text)
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        return None
    return int(text) if text.lstrip("+-").isdecimal() else float(text)


def decimal_mark_shown(text: str) -> DecimalMark | None:
    """The decimal mark that this one number proves its writer to use, if any."""
    text = text.strip().rstrip("% ")
    marks = re.findall("[.,]", text)
    if not marks or _EITHER_MARK.fullmatch(text) or parse_number(text) is None:
        return None
    last_is_decimal = marks.count(marks[-1]) == 1
    return "." if (marks[-1] == ".") == last_is_decimal else ","


def guess(text: str) -> str | int | float | bool:
    """What unquoted text means when no model says: as in YAML 1.2, a number, true or false, or text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    number = parse_number(text, ".") if _PLAIN.fullmatch(text) else None
    return text if number is None else number
