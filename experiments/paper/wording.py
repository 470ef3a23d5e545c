"""The verdicts in sentences and tables, for the report and the README."""

from collections import Counter

from experiments.config import varpi_rule
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.claims import TUNED, Claim
from experiments.paper.evidence import TUNED_FOR, Entrant, Evidence
from experiments.paper.verdicts import (
    FAILS,
    HOLDS,
    IN_PART,
    MEASURES,
    NOT_JUDGED,
    USUAL,
    Criterion,
    Outcome,
    Verdict,
)
from experiments.reporting.labels import trial_counts
from experiments.reporting.tables import PrintedTable
from experiments.statistics import decibels

_MAIN_CLAIMS = {"1": "IID", "5": "AR"}  # by their input
_OTHERS = {IN_PART: "hold in part", NOT_JUDGED: "are not judged"}
_HEADINGS = {"author": "Author's", TUNED: "Tuned"}
_WITH = {"author": "with the author's parameters", TUNED: "with tuned parameters"}


def heading(column: str) -> str:
    return _HEADINGS.get(column, f"params={column}")


def finding(claims: list[Claim]) -> list[str]:
    """Three sentences: on the paper's main claim, on all of its claims, and on how firm the verdicts are."""
    given = [verdict for claim in claims for verdict in claim.verdicts.values() if verdict.judged]
    if not given:
        return ["These results decide none of the paper's claims. Each claim below says what it would need."]
    return [_on_main_claim(claims), _on_all_claims(claims), _on_firmness(given)]


def marks(verdict: Verdict) -> list[str]:
    """What the table of verdicts says below a verdict's word."""
    found = [f"but {listing(_flips(verdict))}"] if verdict.flips else []
    if verdict.tuned_for:
        found.append(f"tuned for {MEASURES[verdict.tuned_for]}")
    if verdict.unavailable:
        found.append(f"{len(verdict.unavailable)} of {len(verdict.alternatives)} alternatives not available")
    return found + ["provisional"] * bool(verdict.caveat)


def explanation(verdict: Verdict) -> str:
    sentences = [verdict.reason, _basis(verdict) * verdict.judged, verdict.caveat]
    return " ".join(filter(None, sentences))


def readings_table(verdict: Verdict) -> PrintedTable:
    """The verdict as usual and under each alternative."""
    rows = []
    for criterion, each in ({USUAL: verdict} | verdict.alternatives).items():
        counts = Counter(check.outcome for check in each.checks)
        notes = [each.reason] if criterion in verdict.flips or not each.judged else []
        if each.judged and (each.basis, each.tuned_for) != (verdict.basis, verdict.tuned_for):
            notes.append(_basis(each))
        if each.judged and each.caveat != verdict.caveat:
            notes.append(each.caveat)
        word = each.word if each.judged or criterion is USUAL else "not available"
        tally = " / ".join(str(counts[outcome]) for outcome in Outcome) if each.judged else "–"
        rows.append([criterion.phrase[0].upper() + criterion.phrase[1:], word, tally, " ".join(notes)])
    return PrintedTable(["Judged", "Verdict", "For / tie / against", "Note"], rows)


def checks_table(verdict: Verdict) -> PrintedTable:
    rows = [[*check.cells.values(), check.outcome.value] for check in verdict.checks]
    return PrintedTable([*verdict.checks[0].cells, "Counts"], rows)


def parameter_set(evidence: Evidence) -> str:
    """What a set is, how many trials it has here, and which rule for ϖ its HRLSa ran with."""
    if evidence.params in TUNED_FOR:
        what = f"Ours: every method tuned alike for {MEASURES[TUNED_FOR[evidence.params]]}"
    elif evidence.params == "author":
        what = "The values in the program that the author released"
    else:
        what = "A set of your own"
    runs = list(evidence.runs.values()) or evidence.sweep_runs
    sentence = f"{what}; {trial_counts(runs)}."
    if not (rules := dict.fromkeys(filter(None, map(setting.rule, runs)))):
        return sentence
    ran = " or ".join(
        f"{varpi_rule.OWNERS[key]} rule for ϖ" if key in varpi_rule.OWNERS else key for key in rules
    )
    if evidence.params == "author" and "paper" in rules:
        ran += ", although these values were chosen for the author's"
    return f"{sentence} HRLSa ran with {ran}."


def rules_table(sets: list[Evidence]) -> PrintedTable:
    """HRLSa under both rules for ϖ, in each scenario that was run under both."""
    rows = []
    for evidence in sets:
        for run in sorted(evidence.runs.values(), key=lambda run: setting.place(run.name)):
            if not setting.departures(run, ["hrlsa"]) and (twin := evidence.under_other_rule(run)):
                by_rule = {setting.rule(each): Entrant(each, "hrlsa") for each in (run, twin)}
                pair = [by_rule[rule] for rule in varpi_rule.OWNERS]
                finals = [f"{decibels(each.mean('final', Criterion(floor=0))):.1f}" for each in pair]
                finals = [text.replace("inf", "diverges").replace("-", "−") for text in finals]
                rows.append([evidence.params, run.name, *finals, *(each.wait("reach") for each in pair)])
    measures = ["Final error (dB)", "Samples to −20 dB"]
    header = [f"{measure}, {whose} rule" for measure in measures for whose in varpi_rule.OWNERS.values()]
    return PrintedTable(["Parameters", "Scenario", *header], rows)


def _flips(verdict: Verdict) -> list[str]:
    by_word: dict[str, list[str]] = {}
    for criterion, other in verdict.flips.items():
        by_word.setdefault(other.word, []).append(criterion.phrase)
    return [f"{word} {' or '.join(phrases)}" for word, phrases in by_word.items()]


def _basis(verdict: Verdict) -> str:
    tuned = f", which was tuned for {MEASURES[verdict.tuned_for]}" if verdict.tuned_for else ""
    return f"This rests on {verdict.basis}{tuned}."


def _with(column: str) -> str:
    return _WITH.get(column, f"with params={column}")


def _on_main_claim(claims: list[Claim]) -> str:
    main = {_MAIN_CLAIMS[claim.number]: claim.verdicts for claim in claims if claim.number in _MAIN_CLAIMS}

    def under(column: str) -> str:
        words = {
            kind: ("is " if not each[column].judged else "") + each[column].word
            for kind, each in main.items()
        }
        if len(set(words.values())) == 1:
            return words["IID"]
        return listing([f"{word} for {kind} input" for kind, word in words.items()])

    columns: dict[str, list[str]] = {}
    for column in claims[0].verdicts:
        columns.setdefault(under(column), []).append(_with(column))
    outcome = ", and ".join(f"{words} {listing(where)}" for words, where in columns.items())
    changes = [change for kind, verdicts in main.items() for change in _changes(kind, verdicts)]
    return (
        "The paper's main claim is that HRLSa, HRLSb and ℓ₀-RLS perform best in noise: by the final error it "
        f"{outcome}{', but ' if changes else ''}{listing(changes)}."
    )


def _changes(kind: str, verdicts: dict[str, Verdict]) -> list[str]:
    """How the claim on this kind of input flips, and under which parameters if not under all."""
    columns: dict[str, list[str]] = {}
    for column, verdict in verdicts.items():
        for change in _flips(verdict):
            columns.setdefault(change, []).append(_with(column))
    return [
        f"for {kind} input{f' {listing(where)}' if len(where) < len(verdicts) else ''} it {change}"
        for change, where in columns.items()
    ]


def _on_all_claims(claims: list[Claim]) -> str:
    counts = {
        column: Counter(claim.verdicts[column].word for claim in claims) for column in claims[0].verdicts
    }
    tallies = [
        f"{_counted(each[HOLDS], 'hold')} and {_counted(each[FAILS], 'fail')} {_with(column)}"
        for column, each in counts.items()
    ]
    others = [words for word, words in _OTHERS.items() if any(each[word] for each in counts.values())]
    rest = f"; the others {' or '.join(others)}" if others else ""
    return f"Of its {len(claims)} claims, {', and '.join(tallies)}{rest}."


def _on_firmness(given: list[Verdict]) -> str:
    changes = _counted(sum(bool(verdict.flips) for verdict in given), "change")
    doubted = sum(bool(verdict.caveat) for verdict in given)
    verdicts = f"{len(given)} verdict{'s' if len(given) > 1 else ''} given"
    if doubted:
        verdicts += f" ({doubted} provisional)"
    lacking = any(verdict.unavailable for verdict in given)
    undecided = ", and some of those alternatives cannot be decided from these results" if lacking else ""
    return f"Of the {verdicts}, {changes} when we vary one of our own choices{undecided}."


def _counted(count: int, verb: str) -> str:
    return f"{count or 'none'} {verb}{'s' if count <= 1 else ''}"
