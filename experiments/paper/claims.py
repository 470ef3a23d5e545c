"""The paper's claims, judged under each parameter set that the results hold, and under each alternative."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from experiments.paper import setting, tracking_claim
from experiments.paper.evidence import TUNED_FOR, Evidence
from experiments.paper.figure_claims import are_best, hierarchy_wins
from experiments.paper.sweep_claims import hrlsa_is_cheap, large_lam_is_fastest, small_alpha_is_fastest
from experiments.paper.verdicts import (
    FINAL,
    FLOORS,
    MARGINS,
    NOT_JUDGED,
    OF_FRONTS,
    OTHER_RULE,
    STEADY,
    USUAL,
    WHOLE_RUN,
    Criterion,
    MissingData,
    Verdict,
)
from experiments.reporting import fronts
from experiments.reporting.results import Results
from experiments.reporting.settings_table import SettingsTable

TUNED = "tuned"  # the name under which the tuned sets share their verdicts
_WITH_NOISE = ["hrlsa", "hrlsb", "l0_rls"]
_WITHOUT_NOISE = ["cregls", "hrlsa", "hrlsb", "sda", "prox_svrg", "svrg_admm"]
_ON_ERRORS = [STEADY, WHOLE_RUN, *MARGINS, OTHER_RULE]


@dataclass(frozen=True)
class Claim:
    number: str
    section: str  # of the paper
    topic: str  # it follows "the claim on"
    statement: str
    test: Callable[[Evidence, Criterion], Verdict]
    alternatives: Sequence[Criterion]
    ranks: bool = False  # whether it ranks methods by an error, for which they should be tuned
    verdicts: dict[str, Verdict] = field(default_factory=dict)  # by parameter set


_CLAIMS = [
    Claim(
        "1",
        "IV-A",
        "IID input",
        "With IID input and noise, HRLSa, HRLSb and ℓ₀-RLS perform best",
        partial(are_best, named=_WITH_NOISE, figures=[1, 2]),
        _ON_ERRORS,
        ranks=True,
    ),
    Claim(
        "2",
        "IV-A",
        "the hierarchical task",
        "The hierarchical task (HRLSa, HRLSb) seems to suit sparse identification better than the "
        "regularised one (CRegLS)",
        hierarchy_wins,
        _ON_ERRORS,
        ranks=True,
    ),
    Claim(
        "3",
        "IV-A1",
        "tracking",
        "After an abrupt change, HRLSa, HRLSb and ASVB-MPL seem to be both agile and accurate",
        tracking_claim.on_figure,
        _ON_ERRORS,
    ),
    Claim(
        "4",
        "IV-A2",
        "noiseless data",
        "Without noise, CRegLS, HRLSa, HRLSb, SDA, Prox-SVRG and SVRG-ADMM perform best",
        partial(are_best, named=_WITHOUT_NOISE, figures=[4]),
        [*_ON_ERRORS, *FLOORS],
        ranks=True,
    ),
    Claim(
        "5",
        "IV-B",
        "AR input",
        "With AR input and noise, HRLSa, HRLSb and ℓ₀-RLS perform best",
        partial(are_best, named=_WITH_NOISE, figures=[5, 6]),
        _ON_ERRORS,
        ranks=True,
    ),
    Claim(
        "6a",
        "IV",
        "the choice of α",
        "As a general trend, α = 0.5 converges fastest",
        small_alpha_is_fastest,
        [FINAL, *_ON_ERRORS],
    ),
    Claim(
        "6b",
        "IV",
        "the choice of λ",
        "The fastest convergence was observed for λ close to its limit 2(1 − α)/L",
        large_lam_is_fastest,
        [FINAL, *_ON_ERRORS],
    ),
    Claim("7", "II-B", "cost", "HRLSa costs O(D²) per sample, and less than HRLSb", hrlsa_is_cheap, MARGINS),
]


def parameter_sets(results: Results) -> list[Evidence]:
    """Those under which the results hold one of the paper's scenarios: the author's, the tuned, any other."""
    names = {run.params for run in results.runs + results.sweep_runs if run.name in setting.SETTINGS}
    ours = [name for name in ("author", *TUNED_FOR) if name in names]
    return [Evidence(results, name) for name in dict.fromkeys([*ours, *sorted(names)])]


def judge(results: Results) -> list[Claim]:
    table = fronts.read(results.root)
    columns: dict[str, list[Evidence]] = {}
    for evidence in parameter_sets(results):
        columns.setdefault(TUNED if evidence.params in TUNED_FOR else evidence.params, []).append(evidence)
    if table and tracking_claim.SCENARIO in table.scenarios:
        columns.setdefault(TUNED, [Evidence(results, TUNED)])
    return [
        replace(
            claim, verdicts={name: _with_alternatives(claim, sets, table) for name, sets in columns.items()}
        )
        for claim in _CLAIMS
    ]


def _with_alternatives(claim: Claim, sets: list[Evidence], table: SettingsTable | None) -> Verdict:
    tuned = sets[0].params in TUNED_FOR
    on_fronts = tuned and claim.test is tracking_claim.on_figure
    criteria = [*MARGINS, *OF_FRONTS] if on_fronts else claim.alternatives

    def under(criterion: Criterion) -> Verdict:
        if on_fronts and not criterion.single_settings:
            return _attempt(partial(tracking_claim.on_fronts, table, criterion), fronts.FILE)
        return _on_fittest_set(claim, sets, criterion)

    alternatives = {each: under(each) for each in criteria if not (tuned and each.other_rule)}
    return replace(under(USUAL), alternatives=alternatives)


def _on_fittest_set(claim: Claim, sets: list[Evidence], criterion: Criterion) -> Verdict:
    """On the set that was tuned for the measure that is judged, or failing that on the other tuned one."""
    measure = (criterion.measure or "final") if claim.ranks else None
    fittest = "final" if measure in ("final", "steady") else "whole_run"
    verdicts = []
    for evidence in sorted(sets, key=lambda each: TUNED_FOR.get(each.params) != fittest):
        verdict = _attempt(partial(claim.test, evidence, criterion), f"params={evidence.params}")
        if verdict.judged:
            tuned_for = TUNED_FOR.get(evidence.params, "")
            return replace(verdict, tuned_for=tuned_for) if measure not in (None, tuned_for) else verdict
        verdicts.append(verdict)
    return verdicts[0]


def _attempt(test: Callable[[], Verdict], basis: str) -> Verdict:
    try:
        return replace(test(), basis=basis)
    except MissingData as needed:
        return Verdict(NOT_JUDGED, f"Needs {needed}.", shown=needed.shown, basis=basis)
