"""Anyone's text as LaTeX that pdflatex takes without further packages, and the room that it needs."""

import unicodedata

_SIGNS = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r'\texttt{"}',
    # After a line break LaTeX would read these as arguments of the break.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "→": r"$\rightarrow$",
    "∞": r"$\infty$",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{GREEK SMALL LETTER FINAL SIGMA}": r"$\varsigma$",
    "\N{GREEK SMALL LETTER OMICRON}": "$o$",
}
_UNDERSTOOD = "ßæøœłÆØŒŁ°§·†²³…\u0131\u2013\u2014\u2018\u2019\u201c\u201d"
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
# TeX has no commands for the Greek capitals that look like Latin ones.
_LATIN_TWINS = {
    **{name: name[0] for name in ("ALPHA", "BETA", "EPSILON", "ZETA", "IOTA", "KAPPA", "MU", "NU", "TAU")},
    "ETA": "H",
    "OMICRON": "O",
    "RHO": "P",
    "CHI": "X",
}
_WIDTHS_PT = {
    **dict.fromkeys(" .,:;!'[]|ijl", 2.9),
    **dict.fromkeys("()-frstI_", 3.6),
    **dict.fromkeys("0123456789/*†acegoz", 4.3),
    **dict.fromkeys("bdhknpquvxy", 4.8),
    **dict.fromkeys("MW", 8.8),
}
_OTHER_WIDTH_PT = 7.2
_BOLD = 1.16


def escape(text: str) -> str:
    return "".join(map(_letter, text)).replace("--", "-{}-").replace("--", "-{}-")


def _letter(letter: str) -> str:
    if letter in _SIGNS or letter.isascii() or letter in _UNDERSTOOD:
        return _SIGNS.get(letter, letter)
    parts = unicodedata.normalize("NFKD", letter)
    base, marks = parts[0], parts[1:]
    if base.isascii() and marks in _ACCENTS and base.isalpha():
        return f"\\{_ACCENTS[marks]}{{{base}}}"
    if parts != letter:
        return "".join(_letter(part) for part in parts if not unicodedata.combining(part))
    if "\u0391" <= letter <= "\u03c9" and letter.isalpha():
        name = unicodedata.name(letter, "").rpartition(" ")[2].replace("LAMDA", "LAMBDA")
        if letter.islower():
            return f"$\\{name.lower()}$"
        return _LATIN_TWINS.get(name, f"$\\{name.capitalize()}$")
    return f"(U+{ord(letter):04X})"  # Other scripts would stop pdflatex.


def width_pt(text: str, *, bold: bool = False) -> float:
    """A little more than the text's width in 8 pt Computer Modern, which is wider than Times."""
    letters = "".join(code if (code := _letter(letter)).startswith("(U+") else letter for letter in text)
    return sum(_WIDTHS_PT.get(letter, _OTHER_WIDTH_PT) for letter in letters) * (_BOLD if bold else 1)
