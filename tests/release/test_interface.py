"""Programs written against a release keep working: its names, signatures, flags and config keys."""

import json
from pathlib import Path

import pytest
import yaml

from tests.release.v1_1 import cases


@pytest.fixture(params=["v1_1", "v1_2"])
def released(request):
    return json.loads((Path(__file__).parent / request.param / "interface.json").read_text())


def config(line):
    return yaml.safe_load(cases.printed(f"{line} --cfg job"))


def test_every_name_takes_every_call_that_it_took(released):
    today = cases.signatures()
    assert released["signatures"].keys() <= today.keys()
    for name, then in released["signatures"].items():
        now = today[name]
        positional = [each for each in then if each.startswith("POSITIONAL")]
        assert now[: len(positional)] == positional and set(then) <= set(now), name
        assert all("=" in each or each.startswith("VAR") for each in set(now) - set(then)), name


def test_every_command_keeps_its_flags(released):
    today = cases.flags()
    for command, flags in released["flags"].items():
        assert set(flags) <= set(today[command]), command


def test_every_key_has_its_default_and_can_be_overridden(released):
    then, now = released["config"], cases.leaves(config("run scenario=tracking only=all"))
    assert then.keys() <= now.keys()
    assert all(now[key] == value for key, value in then.items() if not key.startswith("methods."))

    given = {key: value for key, value in then.items() if not isinstance(value, dict)}
    for command, idle in {"run": ("tune.", "scenarios"), "tune": ("trials", "scenarios", "plot.")}.items():
        overrides = [
            f"{k}={json.dumps(v, separators=',:')}" for k, v in given.items() if not k.startswith(idle)
        ]
        found = cases.leaves(config(f"{command} {' '.join(overrides)} scenario=tracking"))
        assert all(found[key] == value for key, value in given.items())


@pytest.mark.parametrize("name", cases.PARTS)
def test_every_part_keeps_its_keys_and_defaults(released, name):
    assert released["parts"][name].items() <= config(cases.parts_command(name))["scenario"].items()


def test_every_scenario_parameter_set_and_family_keeps_its_name(released):
    for name in released["scenario"]:
        assert config(f"run scenario={name} only=[rls]")["scenario"]["name"] == name
    for name in released["params"]:
        assert config(f"run params={name} only=[rls]")["params"] == name
    for family, members in released["families"].items():
        assert set(members) <= set(config(f"run only={family}")["methods"])
    assert list(config("run")["methods"]) == released["families"]["paper"]
