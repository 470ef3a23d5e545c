"""Keep a user's text as text in each format. (Jinja does it for HTML.)"""

import re
import unicodedata


def _greek_name(letter: str) -> str:
    return unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")


_MATHEMATICS = {
    "−": "-",
    **{"±": r"\pm", "×": r"\times", "·": r"\cdot", "√": r"\surd", "‖": r"\|", "∞": r"\infty"},
    **{"≤": r"\leq", "≥": r"\geq", "≠": r"\neq", "≈": r"\approx", "∈": r"\in", "→": r"\to"},
    **{"µ": r"\mu", "ℓ": r"\ell", "ϖ": r"\varpi", "ϵ": r"\epsilon", "∆": r"\Delta", "∇": r"\nabla"},
    "°": r"^\circ",
    **{letter: rf"\{_greek_name(letter)}" for letter in "αβγδεζηθικλμνξπρστυφχψω"},
    **{letter: rf"\{_greek_name(letter).title()}" for letter in "ΓΔΘΛΞΠΣΥΦΨΩ"},
    **{sign: f"^{{{plain}}}" for sign, plain in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵀ", "0123456789+-nT", strict=True)},
    **{sign: f"_{plain}" for sign, plain in zip("₀₁₂₃₄₅₆₇₈₉ₙₚ", "0123456789np", strict=True)},
}
_LATEX = {
    **{character: rf"\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "—": "---",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
    "…": r"\dots{}",
    **{sign: f"${code}$" for sign, code in _MATHEMATICS.items()},
}
# Markup, an underscore that is not inside a word, and what a code host would turn into a link or an emoji.
_MARKDOWN = re.compile(r"[\\`*\[\]<>|&#~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")
_PLAIN = {
    "−": "-",
    "–": "-",
    "…": "...",
    "±": "+-",
    "†": "+",
    "‡": "++",
    "µ": "u",
    "≥": ">=",
    "≤": "<=",
    "×": "x",
    "·": "*",
    "→": "->",
    "‖": "||",
}


def plain_signs(error: UnicodeError) -> tuple[str, int]:
    """A codec's error handler: for a terminal or a file that lacks a sign, write the nearest in ASCII."""
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(sign: str) -> str:
    if sign in _PLAIN:
        return _PLAIN[sign]
    if "α" <= sign <= "ω":
        return _greek_name(sign)
    letters = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore")  # ℓ₁ gives l1, and é gives e
    return (letters or sign.encode("ascii", "backslashreplace")).decode()


def latex(text: str) -> str:
    return "".join(map(_in_latex, unicodedata.normalize("NFC", " ".join(text.split()))))


def _in_latex(sign: str) -> str:
    """A Latin letter stays. Any other sign that LaTeX may lack without a package is spelt in ASCII."""
    if sign in _LATEX:
        return _LATEX[sign]
    is_latin = sign.isascii() or (sign.isalpha() and sign < "\u0180")
    return sign if is_latin else latex(_in_ascii(sign))


def markdown(text: object) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", " ".join(str(text).split()))


def spreadsheet(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
