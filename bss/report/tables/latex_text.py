"""Any text as LaTeX that pdflatex sets without a package, and how wide it will be."""

import re
import unicodedata
from math import inf

_NUMBERS = re.compile(r"-?[\d.]+\*?( to -?[\d.]+)?")

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi {o} pi rho varsigma sigma tau upsilon "
    "phi chi psi omega"
)
_SYMBOLS = {
    **{letter: f"\\{letter}" for letter in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"},
    **{'"': r"\texttt{\char34}", "`": r"\texttt{\char18}"},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ø": r"\o{}", "Ø": r"\O{}"},
    **{"ł": r"\l{}", "Ł": r"\L{}", "°": r"$^\circ$", "±": r"$\pm$", "µ": r"$\mu$", "≤": r"$\le$", "≥": r"$\ge$"},
    **{"\N{EN DASH}": "{--}", "\N{EM DASH}": "{---}", "\N{MINUS SIGN}": "$-$", "\N{MULTIPLICATION SIGN}": r"$\times$"},
    **{"\N{LEFT SINGLE QUOTATION MARK}": "{`}", "\N{RIGHT SINGLE QUOTATION MARK}": "{'}", "“": "{``}", "”": "{''}"},
    **{
        chr(code): f"$\\{name}$" if name.isalpha() else f"${name}$"
        for code, name in enumerate(_GREEK.split(), ord("\N{GREEK SMALL LETTER ALPHA}"))
    },
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327", "`'^~=u.\"rHvc", strict=True)
)

# Upper bounds in Computer Modern, in ems. Times is narrower.
_EMS = {
    letter: width
    for letters, width in {
        "il.,:;!'[]|": 0.28,
        " -fj": 0.334,
        "rst()I": 0.395,
        "cez": 0.445,
        "0123456789ago*/${}\\~^?": 0.5,
        'kqvxyJ"`_': 0.53,
        "bdhnpuS": 0.556,
        "wABCDEFHLNOPRTUVXYZ": 0.78,
        "m%#GKQ&+=<>@": 0.84,
    }.items()
    for letter in letters
}
_WIDEST = 1.03
_MINUS = 0.78
_BOLD = 1.16


def escaped(text: str, widest_word: float = inf) -> str:
    """A letter that pdflatex lacks is written as its code, such as U+4E2D.

    A word of more than `widest_word` ems may break anywhere.
    """
    if _NUMBERS.fullmatch(text):
        return text.replace("-", "$-$")
    words = []
    for word in unicodedata.normalize("NFC", text).split():
        joint = r"\hspace{0pt}" if ems(word) > widest_word else ""
        words.append(re.sub(r"(?<!\{)([-'])(?=\1)(?!-+\})", r"\1{}", joint.join(map(_letter, word))))
    return " ".join(words)


def ems(text: str, bold: bool = False) -> float:
    minuses = text.count("-") if _NUMBERS.fullmatch(text) else 0
    width = sum(_EMS.get(letter, _WIDEST) for letter in _spelt(text)) + minuses * (_MINUS - _EMS["-"])
    return width * (_BOLD if bold else 1)


def _spelt(text: str) -> str:
    letters = unicodedata.normalize("NFC", " ".join(text.split()))
    return "".join(_code(letter) if _letter(letter).startswith("(U+") else letter for letter in letters)


def _letter(letter: str) -> str:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    base, *accents = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return _code(letter)


def _code(letter: str) -> str:
    return f"(U+{ord(letter):04X})"
