"""The verdicts in sentences and tables, for the report and the README."""

from collections import Counter

from experiments.config import varpi_rule
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.claims import TUNED, Claim
from experiments.paper.evidence import TUNED_FOR, Entrant, Evidence
from experiments.paper.verdicts import (
    ALTERNATIVES,
    ENOUGH_TRIALS,
    FAILS,
    HOLDS,
    IN_PART,
    MARGINS,
    MEASURES,
    NOT_JUDGED,
    USUAL,
    Criterion,
    Outcome,
    Verdict,
)
from experiments.reporting import fronts
from experiments.reporting.labels import trial_counts
from experiments.reporting.tables import PrintedTable
from experiments.statistics import decibels

SAME, UNAVAILABLE = "=", "?"  # in the grid
_MAIN_CLAIMS = ("1", "5")
_ON_FIGURES = ("1", "2", "3", "4", "5")
_PLURALS = {HOLDS: "hold", IN_PART: "hold in part", FAILS: "fail", NOT_JUDGED: "are not judged"}
_HEADINGS = {"author": "Author's", TUNED: "Tuned"}
_WITH = {"author": "with the author's parameters", TUNED: "with tuned parameters"}


def heading(column: str) -> str:
    return _HEADINGS.get(column, f"params={column}")


def short_answer(claims: list[Claim]) -> list[str]:
    """Sentences on the paper's main claim, on its other claims, and on how firm the verdicts are."""
    given = [verdict for claim in claims for verdict in claim.verdicts.values() if verdict.judged]
    if not given:
        return ["These results decide none of the paper's claims. Each claim below says what it would need."]
    main = [claim for claim in claims if claim.number in _MAIN_CLAIMS]
    others = [claim for claim in claims if claim not in main]
    sentences = [_on_main_claim(main), f"Of its other claims, {_by_verdict(others)}.", _on_firmness(given)]
    if doubted := sum(bool(verdict.caveat) for verdict in given):
        are = "is" if doubted == 1 else "are"
        sentences.insert(
            0, f"This answer is provisional, as {are} {doubted} of the {len(given)} verdicts below."
        )
    return sentences


def why_provisional(claims: list[Claim]) -> list[str]:
    """Sentences on what the provisional verdicts rest on, and on what settles them. None if all are firm."""
    doubted: dict[str, dict[str, None]] = {}
    remedies: dict[str, None] = {}
    for claim in claims:
        for doubt in (each for verdict in claim.verdicts.values() for each in verdict.doubts):
            doubted.setdefault(doubt.reason, {})[claim.number] = None
            remedies[doubt.remedy] = None
    sentences = [
        f"Claims {listing(numbers)} rest on {reason}."
        if len(numbers) > 1
        else f"Claim {listing(numbers)} rests on {reason}."
        for reason, numbers in doubted.items()
    ]
    return [*sentences, f"For firm verdicts, repeat the command {listing(remedies)}."] if doubted else []


def firm_commands(claims: list[Claim]) -> list[str]:
    """For each set whose verdicts on the figures are in doubt, the one that runs enough trials."""
    on_figures = (
        verdict for claim in claims if claim.number in _ON_FIGURES for verdict in claim.verdicts.values()
    )
    bases = dict.fromkeys(each.basis for each in on_figures if each.doubts and each.basis != fronts.FILE)
    return [f"sfm figures trials={ENOUGH_TRIALS} {basis}" for basis in bases]


def short(word: str) -> str:
    """A verdict as a table gives it."""
    return "in part" if word == IN_PART else word


def marks(verdict: Verdict) -> list[str]:
    """What a table says below a verdict's word."""
    found = [f"tuned for {MEASURES[verdict.tuned_for]}"] if verdict.tuned_for else []
    return [*found, "provisional"] if verdict.caveat else found


def grid_columns(claims: list[Claim]) -> list[Criterion]:
    """The alternatives that apply to any verdict that was given."""
    given = [verdict for claim in claims for verdict in claim.verdicts.values() if verdict.judged]
    return [each for each in ALTERNATIVES if any(each in verdict.alternatives for verdict in given)]


def grid_cell(verdict: Verdict, criterion: Criterion) -> str:
    """The verdict under an alternative if it is another one, or else a sign. Empty if that does not apply."""
    if not verdict.judged or criterion not in verdict.alternatives:
        return ""
    if criterion in verdict.flips:
        return short(verdict.flips[criterion].word)
    return UNAVAILABLE if criterion in verdict.unavailable else SAME


def explanation(verdict: Verdict) -> str:
    if not verdict.judged:
        return verdict.reason
    return " ".join(filter(None, [verdict.reason, _basis(verdict), verdict.caveat]))


def margins_table() -> PrintedTable:
    """The usual margins and their alternatives."""
    rows = [
        [
            each.heading,
            f"{each.tie_db:g} dB",
            f"{each.accurate_db:g} dB",
            f"{each.agile:g} times",
            f"{each.steepest:g}",
        ]
        for each in (USUAL, *MARGINS)
    ]
    header = ["Judged", "A tie within", "Accurate within", "Agile within", "A power of D under"]
    return PrintedTable(header, rows)


def readings(verdict: Verdict) -> dict[Criterion, Verdict]:
    """The verdict as usual and under each alternative."""
    return {USUAL: verdict} | verdict.alternatives


def readings_table(verdict: Verdict) -> PrintedTable:
    rows = []
    for criterion, each in readings(verdict).items():
        counts = Counter(check.outcome for check in each.checks)
        notes = [each.reason] if criterion in verdict.flips or not each.judged else []
        if criterion in verdict.flips and each.rule != verdict.rule:
            notes.append(each.rule)
        if each.judged and (each.basis, each.tuned_for) != (verdict.basis, verdict.tuned_for):
            notes.append(_basis(each))
        if each.judged and each.caveat != verdict.caveat:
            notes.append(each.caveat)
        word = each.word if each.judged or criterion is USUAL else "not available"
        tally = " / ".join(str(counts[outcome]) for outcome in Outcome) if each.judged else "–"
        rows.append([criterion.heading, word, tally, " ".join(notes)])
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


def _basis(verdict: Verdict) -> str:
    tuned = f", which was tuned for {MEASURES[verdict.tuned_for]}" if verdict.tuned_for else ""
    return f"This rests on {verdict.basis}{tuned}."


def _with(column: str) -> str:
    return _WITH.get(column, f"with params={column}")


def _on_main_claim(main: list[Claim]) -> str:
    claim = "in noise, HRLSa, HRLSb and ℓ₀-RLS end on the smallest errors"
    if {verdict.word for each in main for verdict in each.verdicts.values()} == {HOLDS}:
        where = listing(map(_with, main[0].verdicts))
        return f"The paper's main claim holds against its own baselines: {claim}, {where}."
    outcomes = "; ".join(f"for {each.topic} it {_outcomes(each)}" for each in main)
    return f"The paper's main claim is that {claim} of its 13 methods: {outcomes}."


def _outcomes(claim: Claim) -> str:
    """Its verdicts, each with its parameters."""
    columns: dict[str, list[str]] = {}
    for column, verdict in claim.verdicts.items():
        columns.setdefault(_singular(verdict.word), []).append(_with(column))
    return ", and ".join(f"{word} {listing(where)}" for word, where in columns.items())


def _by_verdict(claims: list[Claim]) -> str:
    """A claim whose verdict differs between the parameter sets that decide it holds in part."""
    topics: dict[str, list[str]] = {word: [] for word in _PLURALS}
    for claim in claims:
        words = {verdict.word for verdict in claim.verdicts.values() if verdict.judged} or {NOT_JUDGED}
        topics[words.pop() if len(words) == 1 else IN_PART].append(claim.topic)
    *firsts, last = (
        f"those on {listing(each)} {_PLURALS[word]}" if each[1:] else f"that on {each[0]} {_singular(word)}"
        for word, each in topics.items()
        if each
    )
    return f"{', '.join(firsts)}, and {last}" if firsts else last


def _singular(word: str) -> str:
    return f"is {word}" if word == NOT_JUDGED else word


def _on_firmness(given: list[Verdict]) -> str:
    count = sum(bool(verdict.flips) for verdict in given)
    changes = f"{count or 'none'} change{'s' if count <= 1 else ''}"
    lacking = any(verdict.unavailable for verdict in given)
    undecided = ", but these results cannot decide every alternative" if lacking else ""
    verdicts = f"{len(given)} verdict{'s' if len(given) > 1 else ''}"
    return f"Of the {verdicts} given, {changes} under other criteria than ours{undecided}."
