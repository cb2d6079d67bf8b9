"""A label with TeX in it, as plain text that a screen reader can say and a search can find."""

import re
from functools import lru_cache

from matplotlib.mathtext import get_unicode_index

_FORMULA = re.compile(r"(?<!\\)\$(.+?)(?<!\\)\$", re.DOTALL)
_ARGUMENT = r"\s*(\{(?:[^{}]|\{[^{}]*\})*\}|\w)"
# Commands that only choose a font, a size or a space.
_LOOK = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}|\\(?:math[a-z]+|text[a-z]*|operatorname|boldsymbol|displaystyle"
    r"|left|right|[bB]igg?[lr]?)(?![A-Za-z])|\\!"
)
_SIGNS = {"|": "‖", "le": "≤", "ge": "≥", "ne": "≠", "{": "｛", "}": "｝", "bar": "bar "}
_SIGNS |= dict.fromkeys([*",;: \\", "quad", "qquad"], " ")
_LOWERED, _RAISED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"), {"2": "²", "3": "³"}


@lru_cache(maxsize=4096)
def spoken(label: str) -> str:
    r"""For example, "step $\alpha_1$" becomes "step α₁"."""
    text = _FORMULA.sub(lambda formula: spoken_formula(formula[1]), label)
    return " ".join(text.replace(r"\$", "$").split())


def spoken_formula(tex: str) -> str:
    text = re.sub(rf"\\[td]?frac{_ARGUMENT}{_ARGUMENT}", _fraction, _LOOK.sub("", tex))
    text = re.sub(r"\\([A-Za-z]+|.)", lambda command: _sign(command[1]), text.replace("&", ""))
    text = re.sub(rf"([_^]){_ARGUMENT}", _script, text)
    return text.translate(str.maketrans("｛｝", "{}", "{}"))


def _grouped(argument: str) -> str:
    inner = argument.removeprefix("{").removesuffix("}")
    return inner if re.fullmatch(r"\\?\w+|.", inner) else f"({inner})"


def _fraction(match: re.Match[str]) -> str:
    return f"{{{_grouped(match[1])}}}/{{{_grouped(match[2])}}}"


def _script(match: re.Match[str]) -> str:
    mark, argument = match[1], _grouped(match[2])
    if mark == "_" and argument.isdigit():
        return argument.translate(_LOWERED)
    return _RAISED[argument] if mark == "^" and argument in _RAISED else mark + argument


def _sign(command: str) -> str:
    """The character of a command such as mu, or else its name, as for log."""
    if command in _SIGNS:
        return _SIGNS[command]
    try:
        return chr(get_unicode_index(f"\\{command}"))
    except ValueError:
        return f" {command} " if command.isalpha() else command
