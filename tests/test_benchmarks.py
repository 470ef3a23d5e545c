"""The benchmark's own baselines are right, and it writes what it measures into the manual."""

import numpy as np
import pytest
from benchmarks import plain, speed
from manual.marks import fill

from tests import literal


def marked(**tables):
    return "".join(
        f"Text.\n<!-- table: {name} -->\n\n{text}\n\n<!-- end -->\n" for name, text in tables.items()
    )


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("rls", {"delta": 0.1}), ("hrlsa", {"lam": 2.0, "alpha": 0.7, "varpi_margin": 0.5})],
)
def test_a_plain_loop_predicts_what_the_literal_recursion_does(name, parameters):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((200, 7))
    b = A[:, 2] + 0.1 * rng.standard_normal(200)
    *estimates, _ = getattr(literal, name)(A, b, np.zeros(7), forgetting=0.98, **parameters)
    expected = np.sum(A * [np.zeros(7), *estimates], axis=1)
    np.testing.assert_allclose(getattr(plain, name)(A, b, forgetting=0.98, **parameters), expected, atol=1e-9)


def test_only_the_named_tables_are_filled_and_each_needs_its_marks():
    page = marked(first="old", second="old")
    assert fill(page, {"first": r"| a \| b |"}) == marked(first=r"| a \| b |", second="old")
    with pytest.raises(ValueError, match="third"):
        fill(page, {"third": "new"})


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.setattr(speed, "PAGE", tmp_path / "speed.md")
    monkeypatch.setattr(speed, "PARTS", {"quick": lambda: {"first": "new"}, "broken": lambda: 1 / 0})
    speed.PAGE.write_text(marked(machine="Another machine", first="old"), "utf-8")
    return speed.PAGE


def test_a_part_is_written_as_soon_as_it_is_measured_and_only_on_request(page):
    speed.main(["quick"])
    assert marked(first="old") in page.read_text("utf-8")
    with pytest.raises(ZeroDivisionError):
        speed.main(["--write"])
    assert marked(first="new") in page.read_text("utf-8") and speed.processor() in page.read_text("utf-8")


def test_a_single_part_is_not_written_among_the_tables_of_another_machine(page):
    with pytest.raises(SystemExit):
        speed.main(["--write", "quick"])
    assert page.read_text("utf-8") == marked(machine="Another machine", first="old")
