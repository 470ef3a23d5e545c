"""Our choices that a verdict could hang on, and their alternatives, as docs/findings/claims.md lists them."""

from dataclasses import dataclass

from experiments.statistics import TIE_DB, rounding_floor

MEASURES = {
    "final": "the final error",
    "steady": "the steady-state error",
    "whole_run": "the whole run's error",
}


@dataclass(frozen=True)
class Reading:
    """One way to judge a claim. The defaults are the usual one."""

    phrase: str = "as usual"  # it follows a verdict, as in "fails with narrow margins"
    measure: str | None = None  # in place of the claim's own
    floor: float = rounding_floor(20)
    tie_db: float = TIE_DB
    accurate_db: float = 3.0  # twice the squared error of the most accurate rival
    agile: float = 1.5  # times as long as the quickest rival
    steepest: float = 2.5  # nearer to D² than to D³, which leaves room for cache effects
    other_rule: bool = False  # for HRLSa's ϖ
    recoveries: tuple[int, ...] = (200, 400, 800)  # at which fronts are compared
    as_best: bool = False
    single_settings: bool = False


USUAL = Reading()
FINAL, STEADY, WHOLE_RUN = (Reading(f"by {words}", measure) for measure, words in MEASURES.items())
FLOORS = [Reading(f"with a floor of {floor:g}", floor=floor) for floor in (1e-14, 1e-12)]
MARGINS = [
    Reading("with narrow margins", tie_db=0.25, accurate_db=1.5, agile=1.25, steepest=2.25),
    Reading("with wide margins", tie_db=1.0, accurate_db=6.0, agile=2.0, steepest=2.75),
]
OTHER_RULE = Reading("with the other rule for ϖ", other_rule=True)
OF_FRONTS = [
    Reading("at other recovery times", recoveries=(150, 300, 600, 1200)),
    Reading("if read as “the best”", as_best=True),
    Reading("on one setting for each method", single_settings=True),
]
