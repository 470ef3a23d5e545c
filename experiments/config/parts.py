"""Turn a scenario's checked settings into a `Scenario`, with its input, system and noise."""

from pathlib import Path
from typing import Any

from experiments.config.scenarios import part_fields
from experiments.config.targets import Finder, is_target
from experiments.errors import UserError, blame, reworded
from experiments.simulation import parts
from experiments.simulation.digests import our_code
from experiments.simulation.parts import Settings
from experiments.simulation.scenario import Array, Part, Scenario
from experiments.values import as_list


def build_scenario(s: Settings, finder: Finder) -> Scenario:
    s = parts.DEFAULTS | s  # a stored config may lack the later keys
    try:
        built = {role: _part(role, s, finder) for role in parts.BUILT_IN}
    except UserError as error:
        raise reworded(error, f"{s['name']}: ") from None
    changes, shifts = tuple(as_list(s["change_at"])), as_list(s["shift"])
    redraws_sparsely = changes and not all(shifts) and "sparsity" in built["system"].fields
    scenario = Scenario(
        **{key: s[key] for key in ("name", "dim", "steps", "snr_db", "start", "drift")},
        input=built["input"],
        system=built["system"],
        noise=built["noise"],
        change_at=changes,
        shift=tuple(shifts * len(changes))[: len(changes)],
        sparsity_after=s["sparsity_after"] if redraws_sparsely else None,
    )
    if scenario.sparsity_after:
        _part("system", s | {"sparsity": scenario.sparsity_after}, finder)
    return scenario


def descriptions(scenario: Scenario) -> dict[str, str]:
    """A user's parts in words, by their role."""
    found = {}
    for role in parts.BUILT_IN:
        if not (part := getattr(scenario, role)).code.is_ours:
            try:
                own = getattr(part.build(), "describe", None)
                found[role] = str(own()) if own else f"{part.code.name} {role}"
            except (Exception, SystemExit) as error:
                raise blame(f"scenario.{role}", error) from None
    return found


def _part(role: str, s: Settings, finder: Finder) -> Part:
    values = {key: s[key] for key in part_fields(role, s, finder) if key in s}
    if is_target(s[role]):
        part = Part(finder.find(f"scenario.{role}", s[role]), values)
    else:
        cls = parts.BUILT_IN[role][s[role]]
        files = {
            key: _samples(key, s) for key in values if values[key] and "file" in parts.FIELDS[key].metadata
        }
        part = Part(our_code(cls.__module__, cls.__name__), values | files)
    try:
        if check := getattr(part.build(), "check", None):
            check(s["dim"], s["steps"])
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise blame(f"scenario.{role}", error) from None
    return part


def _samples(key: str, s: Settings) -> Array:
    from experiments.reading.vectors import read_vector  # slow to import, and seldom needed

    samples = read_vector(Path(str(s[key])).expanduser())
    if not samples.any():
        raise UserError(f"scenario.{key}: {s[key]} holds only zeros")
    limit: Any = s.get(parts.FIELDS[key].metadata["at_most"])
    return samples[:limit]
