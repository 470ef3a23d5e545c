"""The methods and flags of conf/methods.yaml, as the command offers them. A class is imported when built."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin, get_type_hints

from experiments import catalogue
from experiments.errors import UserError, unknown

if TYPE_CHECKING:
    from sfm import AdaptiveFilter

DEFAULT_METHOD = "auto_hrls"
# The command takes the smallest residual for the best, so it says this wherever it offers a quick filter.
CAVEAT = "if the residual is a signal that you want, a filter that adapts quickly removes part of it too"

Settings = dict[str, dict[str, Any]]  # for each method, the parameters that its flags set

_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_KINDS: dict[type, tuple[Callable[[str], Any], str]] = {  # in the order in which they are tried
    bool: (lambda text: _TRUTHS[text.lower()], "true or false"),
    int: (int, "a whole number"),
    float: (float, "a number"),
    str: (str, "a word"),
}


@cache
def parameters() -> dict[str, str]:
    """Each parameter that has a flag, and its help: every meaning, with the methods that give it that one."""
    meanings: dict[str, dict[str, list[str]]] = {}
    for key, entry in catalogue.methods().items():
        for name, text in entry.flags.items():
            meanings.setdefault(name, {}).setdefault(text, []).append(key)
    return {
        name: "; ".join(f"{text} ({', '.join(keys)})" for text, keys in texts.items())
        for name, texts in meanings.items()
    }


def flag(parameter: str) -> str:
    return "--" + parameter.replace("_", "-")


def method_keys(lists: list[str]) -> list[str]:
    """The keys in comma-separated lists of methods and families. A class's name will do for its key."""
    names = [name.strip() for text in lists or [DEFAULT_METHOD] for name in text.split(",")]
    return list(
        dict.fromkeys(key for name in names for key in catalogue.families().get(name) or [_key(name)])
    )


def read_settings(keys: list[str], flags: dict[str, list[str]]) -> Settings:
    """A flag's VALUE goes to all the methods that have the parameter, and METHOD=VALUE to one."""
    settings: Settings = {key: {} for key in keys}
    for parameter, texts in flags.items():
        takers = [key for key in keys if parameter in catalogue.methods()[key].flags]
        for text in sorted(texts, key=lambda text: "=" in text):  # one method's own value wins
            owner, _, value = text.rpartition("=")
            if not takers or (owner and _key(owner) not in takers):
                raise UserError(_misplaced(parameter, _key(owner) if owner else None, keys))
            for key in [_key(owner)] if owner else takers:
                settings[key][parameter] = _convert(key, parameter, value)
    return settings


def build(key: str, settings: dict[str, Any]) -> "AdaptiveFilter":
    from sfm.internals import check_parameters

    entry = catalogue.methods()[key]
    fixed = {name: value for name, value in entry.config.items() if not name.startswith("_")}
    model = resolve_name(entry.target)(**fixed | settings)
    try:
        check_parameters(model)
    except ValueError as error:
        raise UserError(str(error)) from None
    return model


def _key(name: str) -> str:
    def plain(text: str) -> str:
        return text.strip().lower().replace("-", "").replace("_", "")

    for key, entry in catalogue.methods().items():
        if plain(name) in (plain(key), plain(entry.target.rpartition(".")[2])):
            return key
    raise unknown("method", name, [*catalogue.methods(), *catalogue.families()])


def _convert(key: str, parameter: str, text: str) -> Any:
    """The value, as the first of the constructor's declared types that the text can be."""
    hint = get_type_hints(resolve_name(catalogue.methods()[key].target).__init__).get(parameter)
    declared = _types(hint)
    kinds = [kind for kind in _KINDS if kind in declared] or list(_KINDS)
    for kind in kinds:
        with suppress(KeyError, ValueError):
            return _KINDS[kind][0](text)
    raise UserError(f"{flag(parameter)} needs {' or '.join(_KINDS[kind][1] for kind in kinds)}, not {text!r}")


def _types(hint: Any) -> set[Any]:
    if get_origin(hint) is Literal:
        return {type(value) for value in get_args(hint)}
    return {kind for part in get_args(hint) for kind in _types(part)} or {hint}


def _misplaced(parameter: str, owner: str | None, keys: list[str]) -> str:
    if owner and owner not in keys:
        return f"{flag(parameter)} names {owner}, which is not in --method"
    keys = [owner] if owner else keys
    own = dict.fromkeys(flag(name) for key in keys for name in catalogue.methods()[key].flags)
    return f"{flag(parameter)} does not apply to {', '.join(keys)}; the parameters there are {', '.join(own)}"
