"""Any text as LaTeX source: plain ASCII that needs no package, and in which nothing acts as a command."""

import unicodedata

_MATHS = {
    **{
        "µ": r"\mu",
        "±": r"\pm",
        "−": "-",
        "×": r"\times",
        "·": r"\cdot",
        "°": r"^\circ",
        "²": "^2",
        "³": "^3",
    },
    **{"<": "<", ">": ">", "|": "|", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "→": r"\rightarrow"},
    "Δ": r"\Delta",
    **{
        unicodedata.lookup(f"greek small letter {name.replace('lambda', 'lamda')}"): f"\\{name}"
        for name in ("alpha", "beta", "gamma", "delta", "kappa", "lambda", "mu", "rho", "sigma", "chi")
    },
}
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"“": "``", "”": "''", '"': "''", "‘": "`", "’": "'", "–": "--", "—": "---", "…": r"\ldots{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}", "Æ": r"\AE{}"},
    **{sign: f"${maths}$" for sign, maths in _MATHS.items()},
}
#: Combining mark -> the command for its accent.
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex_text(text: str) -> str:
    """The text on one line. A character that LaTeX's default fonts lack is shown by its code point."""
    composed = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(_character(sign) for sign in composed if sign.isprintable())


def _character(sign: str) -> str:
    if sign in _SIGNS or sign.isascii():
        return _SIGNS.get(sign, sign)
    letter, *marks = list(unicodedata.normalize("NFD", sign))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(sign):04X})"
