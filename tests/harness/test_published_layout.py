"""What only a publication makes, on real trials: the other rule for ϖ, excerpts and the study."""

import re
from pathlib import Path

import numpy as np
import pytest

from experiments.errors import UserError
from experiments.paper import study, wording
from experiments.paper.claims import judge, parameter_sets
from experiments.paper.verdicts import OTHER_RULE, STEADY
from experiments.reporting import publishing
from experiments.reporting.results import load


def test_hrlsa_alone_under_the_other_rule_decides_that_alternative(sfm):
    for rule, only in {"paper": "[hrlsa,hrlsb,cregls]", "author": "[hrlsa]"}.items():
        scenarios = [f"{kind}_{snr}db_{n}pct" for kind in ("iid", "ar") for snr in (10, 20) for n in (1, 10)]
        sfm(
            f"run scenarios=[{','.join(scenarios)}] trials=4 scenario.steps=2000 only={only} "
            f"methods.hrlsa.varpi_rule={rule} out=both/{rule}"
        )
    results = load(Path("both"))
    found = judge(results)[1].verdicts["author"]
    assert found.judged and found.alternatives[STEADY].judged and found.alternatives[OTHER_RULE].judged
    pairs = zip(found.checks, found.alternatives[OTHER_RULE].checks, strict=True)
    assert {ours.cells["Method"] for ours, other in pairs if ours.cells != other.cells} == {"HRLSa"}
    # The author's λ was chosen for his rule: under the paper's, HRLSa starts much later with AR input.
    row = next(row for row in wording.rules_table(parameter_sets(results)).rows if "ar_20db_10pct" in row)
    assert row[4] == "≥ 2,000" and 900 < int(row[5].replace(",", "")) < 1400


def test_a_divergence_under_the_authors_rule_comes_with_advice_that_works(sfm):
    run = "run scenario=ar_20db_10pct scenario.steps=1500 trials=2 only=[hrlsa] methods.hrlsa.lam=10"
    advice = sfm(run).err.partition("the author's rule for ϖ")[2].partition("try ")[2].split()[0]
    assert "diverged" not in sfm(f"{run} {advice}").err
    assert load(Path("outputs")).runs[0].trials["hrlsa"]["final"].max() < 0.1


def test_the_excerpt_of_a_sweep_is_packed_and_verifies(sfm):
    for trials in (3, 2):  # the second replaces the first
        sfm(f"run -m trials={trials} scenario.steps=50 only=[hrlsa] methods.hrlsa.lam=1,10 out=work/{trials}")
        publishing.copy_excerpt(Path(f"work/{trials}"), Path("lam"))
    publishing.copy_excerpt(Path("lam"), Path("again"))
    assert Path("again/points.zip").read_bytes() == Path("lam/points.zip").read_bytes()
    assert sorted(path.name for path in Path("lam").iterdir()) == ["points.zip", "sweep.json"]
    assert [run.count for run in load(Path("lam")).sweep_runs] == [2, 2]
    assert "8 curves of 4 trials agree" in sfm("verify out=lam").out


def test_an_excerpt_has_the_nrmsd_whole_and_the_nmsd_that_follows_from_it(sfm):
    sfm("run scenario=tracking trials=3 only=[rls,hrlsa] metric=emse out=work")
    publishing.copy_excerpt(Path("work"), Path("part"))
    (whole,), (part,) = (load(Path(name)).runs for name in ("work", "part"))
    assert list(part.metrics) == ["nrmsd", "nmsd"]
    for key in whole.methods:
        assert part.curves()[key].equals(whole.curves()[key])
        assert part.values()[key].equals(whole.values()[key])
        np.testing.assert_allclose(*(run.curves("nmsd")[key]["mean"] for run in (part, whole)), rtol=1e-4)
    sfm("plot out=part metric=nmsd")
    assert "agree" in sfm("verify out=part").out
    with pytest.raises(UserError, match="holds only nrmsd and nmsd"):
        part.curves("emse")
    with pytest.raises(UserError, match="would lie in work itself"):
        publishing.copy_excerpt(Path("work"), Path("work/."))


def test_one_method_is_published_again_alone_as_if_all_had_been(sfm):
    run = "run scenario=tracking trials=3"
    sfm(f"{run} only=[hrlsa,rls,occd] out=work")
    publishing.copy_excerpt(Path("work"), Path("kept"))
    sfm(f"{run} only=[hrlsa,rls,occd,nlms] methods.rls.forgetting=0.99 out=all")
    publishing.copy_excerpt(Path("all"), Path("whole"))
    sfm(f"{run} only=[rls,nlms] methods.rls.forgetting=0.99 out=work")
    with pytest.raises(UserError, match="must time hrlsa"):
        publishing.copy_excerpt(Path("work"), Path("kept"), timed=Path("work"))
    publishing.copy_excerpt(Path("work"), Path("kept"), timed=Path("all"))
    (kept,), (whole,) = (load(Path(name)).runs for name in ("kept", "whole"))
    assert kept.methods == whole.methods and kept.changes == whole.changes
    assert {**kept.meta["checksums"], "record": ""} == {**whole.meta["checksums"], "record": ""}
    assert list(map(kept.seconds, kept.methods)) == list(map(whole.seconds, whole.methods))
    assert "10 curves of 2 trials agree" in sfm("verify out=kept").out
    sfm(f"{run} only=[rls] seed=1 out=work")
    with pytest.raises(UserError, match="not of the same trials"):
        publishing.copy_excerpt(Path("work"), Path("kept"), timed=Path("all"))


def test_the_study_adds_one_picture_to_the_report_and_no_verdict(sfm):
    sfm(f"run scenarios=[{','.join(study.SCENARIOS)}] trials=2 scenario.steps=200 only=[rls] out=work")
    sfm("run scenario=tracking trials=2 only=[rls] out=tree/author")
    study.write(Path("work"), Path("tree/study"))
    sfm("plot out=tree")
    markdown, page = (Path("tree", name).read_text("utf-8") for name in ("report.md", "report.html"))
    assert set(re.findall(r"!\[.*\]\((.*)\)", markdown)) == {"author/figures/fig3.png", "study/study.png"}
    assert "study.png" not in markdown.partition("## Figures")[0] and page.count("data:image/png") == 1
    kinds = sorted(path.suffix for path in Path("tree/study").iterdir())
    assert kinds == [".csv", ".gz", ".json", ".pdf", ".png"]
