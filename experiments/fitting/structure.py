"""What is regressed on what, and the names of the coefficients.

It stands apart from `problem`, so that a stored fit can be read without importing the estimators.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Structure:
    """A target and its inputs: a table's columns, or with `taps` the recent past of its signals."""

    target: str
    inputs: list[str]
    taps: int | None
    delay: int
    intercept: bool  # whether the coefficients begin with one. A filter's are its taps alone.

    @property
    def slopes(self) -> int:
        """The number of coefficients, the intercept apart."""
        return len(self.inputs) * (self.taps or 1)

    @property
    def reach(self) -> int:
        """The largest lag."""
        return self.delay + (self.taps or 1) - 1

    @property
    def lead(self) -> int:
        """How far a negative delay looks ahead."""
        return max(-self.delay, 0)

    def coefficient_names(self) -> list[str]:
        if self.taps:
            lags = [f"+{-lag}" if lag < 0 else f"-{lag}" for lag in range(self.delay, self.reach + 1)]
            return [f"{name}[n{lag}]" for name in self.inputs for lag in lags]
        constant = "(intercept)" if "intercept" in self.inputs else "intercept"
        return [constant, *self.inputs] if self.intercept else self.inputs
