"""Unicode text as ASCII LaTeX that needs no package."""

import re
import unicodedata

from tolgen.errors import ArgumentError


def _commands(characters: str, names: str, form: str) -> dict[str, str]:
    return {character: form % name for character, name in zip(characters, names.split(), strict=True)}


_MATH = (
    _commands(
        "αβγδεϵζηθϑικλμνξπρσςτυφϕχψωΓΔΘΛΞΠΣΥΦΨΩ",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi "
        "rho sigma varsigma tau upsilon varphi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma "
        "Upsilon Phi Psi Omega",
        "\\%s ",
    )
    | _commands("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "A B E Z H I K M N O P T X", r"\mathrm{%s}")
    | _commands(
        "±∓×÷·≤≥≠≈∼∞√→←∈∑∂",
        "pm mp times div cdot leq geq neq approx sim infty surd to gets in Sigma partial",
        "\\%s ",
    )
    | _commands("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0 1 2 3 4 5 6 7 8 9 + -", "{}^{%s}")
    | _commands("₀₁₂₃₄₅₆₇₈₉", "0 1 2 3 4 5 6 7 8 9", "{}_{%s}")
    | {"ο": "o", "−": "-", "′": "'", "″": "''"}
)
_TEXT = (
    _commands("%&_#${}", "% & _ # $ { }", "\\%s")
    | _commands(
        "\\^~<>|\"'`–—‘’“”„…†‡§¶°µ©®™€£¥¢‰•¡¿½¼¾ªº",
        "backslash asciicircum asciitilde less greater bar quotedbl quotesingle asciigrave endash emdash "
        "quoteleft quoteright quotedblleft quotedblright quotedblbase ellipsis dagger daggerdbl section "
        "paragraph degree mu copyright registered trademark euro sterling yen cent perthousand bullet "
        "exclamdown questiondown onehalf onequarter threequarters ordfeminine ordmasculine",
        r"\text%s{}",
    )
    | _commands(
        "ßæÆœŒøØłŁđĐðÐþÞı«»„",
        "ss ae AE oe OE o O l L dj DJ dh DH th TH i guillemotleft guillemotright quotedblbase",
        "\\%s{}",
    )
    | {"‐": "-", "‑": "-"}
)
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030c\u030a\u030b\u0323\u0326\u0327\u0328"
_TEXT_ACCENTS = _commands(_ACCENTS, "` ' ^ ~ = u . \" v r H d textcommabelow c k", "\\%s")
_MATH_ACCENTS = _commands(_ACCENTS[:9], "grave acute hat tilde bar breve dot ddot check", "\\%s")
# The older font encoding lacks these. Only they are set in T1, which may mean bitmap fonts.
_ONLY_IN_T1 = frozenset('_^~"đĐðÐþÞ«»„\u0328')
_LETTER = re.compile(".[\u0300-\u036f]*", re.DOTALL)  # with its accents
_LONG_WORD = 24  # may break anywhere, rather than run into the margin


def escape(text: str) -> str:
    """Escape a user's text so that LaTeX prints it as it was typed."""
    words = [[_text_letter(letter) for letter in _letters(word)] for word in text.split(" ")]
    joined = " ".join((r"\allowbreak{}" if len(word) > _LONG_WORD else "").join(word) for word in words)
    return re.sub(r"([-,])(?=\1)", r"\1{}", joined)  # these pairs would fuse into one sign


def escape_with_math(text: str) -> str:
    """Escape our own text, and typeset what lies between its dollar signs as mathematics."""
    parts = text.split("$")
    return "".join(f"${_math(part)}$" if index % 2 else escape(part) for index, part in enumerate(parts))


def _math(text: str) -> str:
    math = "".join(map(_math_letter, _letters(text))).replace("}{}^{", "").replace("  ", " ")
    return re.sub(r"\b(exp|ln)\b", r"\\\1", math)


def _letters(text: str) -> list[str]:
    # Decomposing would also take the stroke off ≠.
    return _LETTER.findall("".join(c if c in _MATH else unicodedata.normalize("NFD", c) for c in text))


def _text_letter(letter: str) -> str:
    base = letter[0]
    if base in _MATH:
        return f"${_math_letter(letter).strip()}$"
    text = _accented(letter, _TEXT.get(base, base), _TEXT_ACCENTS)
    return rf"{{\fontencoding{{T1}}\selectfont {text}}}" if _ONLY_IN_T1.intersection(letter) else text


def _math_letter(letter: str) -> str:
    return _accented(letter, _MATH.get(letter[0], letter[0]), _MATH_ACCENTS)


def _accented(letter: str, base: str, accents: dict[str, str]) -> str:
    if not base.isascii() or any(accent not in accents for accent in letter[1:]):
        shown = unicodedata.normalize("NFC", letter)
        raise ArgumentError(
            f"pdflatex cannot print {shown!r} (U+{ord(shown[0]):04X}): "
            "write the caption in Latin or Greek letters, or export another format"
        )
    for accent in letter[1:]:
        base = f"{accents[accent]}{{{base.strip()}}}"
    return base
