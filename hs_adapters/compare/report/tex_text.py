"""Any text as LaTeX that pdflatex sets with no package, and the room that it then takes.

Converters such as pylatexenc also give commands that need other packages or font encodings, and one
such character would stop the whole document. Here it is spelt by its number, as [U+4E2D].
"""

import functools
import re
import unicodedata

#: The width of a digit in points, in the 8 pt type of our tables.
DIGIT = 4.25
BOLD = 1.17
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_SIGNS = (
    "±pm ×times ÷div ·cdot ≤leq ≥geq ≠neq ≈approx ∞infty →rightarrow ←leftarrow √surd ∑Sigma "
    "∂partial ∇nabla ∈in †dagger •bullet ξxi ϵepsilon ϕphi"
)
_MATH = {
    **dict(zip("αβγδεζηθικλμνοπρςστυφχψω", _GREEK.split(), strict=True)),
    **{chr(0x391 + i): name for i, name in enumerate(_CAPITALS.split()) if name != "-"},
    **{sign[0]: sign[1:] for sign in _SIGNS.split()},
}
_LETTERS = dict(
    zip("ßæÆœŒøØłŁı", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L", "i"), strict=True)
)
_KNOWN = {
    **{c: rf"$\{name}$" if name[1:] else name for c, name in _MATH.items()},
    **{c: rf"\{name}{{}}" for c, name in _LETTERS.items()},
    **{c: "\\" + c for c in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after a line break it would open an argument
    "*": "{*}",
    "`": "{`}",  # it would make ligatures
    '"': r"\texttt{\char34}",
    "−": "$-$",
    "°": r"$^\circ$",
    **dict(zip("–—‘’“”", ("{--}", "{---}", "{`}", "{'}", "{``}", "{''}"), strict=True)),
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_SHIFTS = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
#: Widths in digits, rounded up. Other letters take 1.12, other capitals 1.6, and the rest 2.1.
_WIDTHS = {
    **dict.fromkeys("0123456789aogvxy/*", 1.06),
    **dict.fromkeys("0123456789", 1.0),
    **dict.fromkeys(".,:;!'il[]", 0.56),
    **dict.fromkeys(" -()fjrstI_", 0.8),
    **dict.fromkeys("+=−w", 1.6),
    **{"e": 0.9, "m": 1.7, "M": 1.9, "W": 2.1},
}


def escaped(text: str) -> str:
    """One line of text."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return re.sub(r"([-'])(?=\1)", r"\1{}", "".join(map(_known_or_numbered, text)))


@functools.cache
def _known_or_numbered(character: str) -> str:
    return _known(character) or f"{{[}}U+{ord(character):04X}]"


def _known(character: str) -> str | None:
    if character in _KNOWN or " " <= character <= "~":
        return _KNOWN.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    # TeX's first fonts cannot stack two accents.
    if len(marks) == 1 and marks[0] in _ACCENTS and base.isascii() and base.isalpha():
        return rf"\{_ACCENTS[marks[0]]}{{{base}}}"
    plain = unicodedata.normalize("NFKC", character)  # as of µ, ² and …
    parts = list(map(_known, plain)) if plain != character else [None]
    if None in parts:
        return None
    text = "".join(map(str, parts))
    shift = _SHIFTS.get(unicodedata.decomposition(character).partition(" ")[0])
    return rf"\{shift}{{{text}}}" if shift else text


def width(text: str, bold: bool = False) -> float:
    """In points, and never too little."""
    return sum(map(_width, text)) * DIGIT * (BOLD if bold else 1)


@functools.cache
def _width(character: str) -> float:
    if character.isascii() and character.isalpha():
        return _WIDTHS.get(character, 1.6 if character.isupper() else 1.12)
    if _known(character) is None:
        return 13.0
    return _WIDTHS.get(character, 2.1 * len(unicodedata.normalize("NFKC", character)))


def wrapped(text: str, room: float, bold: bool = False) -> list[str]:
    """Lines that fit the room. They end at spaces or marks, and within a word only if they must."""
    if width(text, bold) <= room:
        return [text]
    lines = [""]
    for word in re.findall(r"\(?[^ ,:_(/]+[ ,:_/]*|.", text):
        for piece in [word] if width(word.rstrip(), bold) <= room else word:
            if lines[-1] and width((lines[-1] + piece).rstrip(), bold) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]


def paragraph(text: str, longest: float = 100) -> str:
    """Running text, in which even a very long label finds a place to break."""
    words = (map(escaped, wrapped(word, longest)) for word in text.split())
    return " ".join(r"\allowbreak{}".join(pieces) for pieces in words)
