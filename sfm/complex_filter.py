"""Any real estimator on complex data, so that no method needs a second, complex kernel."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.utils.validation import check_is_fitted

from sfm._validation import as_samples, require_finite
from sfm.base import AdaptiveFilter
from sfm.pickling import Versioned

Complex = NDArray[np.complex128]
_BLOCK_ENTRIES = 50_000  # of X, which are turned into real rows at a time


class ComplexFilter(Versioned, RegressorMixin, BaseEstimator):
    """Runs a real estimator on complex data. The model is y = X @ coef_, without a conjugate.

    The estimator gets the 2D coefficients [Re x, Im x], and each sample as two real rows:
    [Re a, −Im a] → Re b and [Im a, Re a] → Im b. The two are orthogonal, so LMS, NLMS and RLS become exactly
    their complex forms. A forgetting factor ages the past once for each complex sample.

    A sparse method penalises the real and the imaginary parts apart, so it may keep only one part of a tap.
    Other parameters refer to the real rows: `noise_var` is half the complex noise's variance, and a `window`
    or an `order` counts two for each sample.

    Args:
        estimator: Any estimator with `partial_fit` and `coef_`. A copy of it learns. Its `x0` may be complex.

    Attributes:
        coef_: The complex estimate, of shape (features,). `predict` uses any change that you make to it.
            Learning does not: it warns, and goes on from its own estimate.
        estimator_: The copy that learns.
        n_features_in_: The number of complex columns.
        n_samples_seen_: The number of complex samples taken in since the last `fit`.

    Examples:
        >>> from baselines import NLMS
        >>> from sfm import ComplexFilter
        >>> model = ComplexFilter(NLMS(step=1.0, delta=0.0))
        >>> model.adapt([[1j], [2]], [3 + 1j, 2 - 6j])  # each prediction precedes its update
        array([0.+0.j, 2.-6.j])
        >>> model.coef_
        array([1.-3.j])
    """

    coef_: Complex

    def __init__(self, estimator: Any) -> None:
        self.estimator = estimator

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Start afresh, and take in the rows of X with their outputs y, in time order."""
        A, b = _as_samples(X, y)
        if len(b) == 0:
            raise ValueError(f"X has 0 sample(s) (shape={A.shape}) while a minimum of 1 is required.")
        self.__dict__ |= ComplexFilter(self.estimator).partial_fit(A, b).__dict__  # a failure loses nothing
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Take in any number of further rows; one sample may also come as a vector and a number."""
        A, b = self._accept(X, y)
        for block in _blocks(A):
            with self._learning(A[block], b[block]) as (rows, outputs):
                self.estimator_.partial_fit(rows, outputs)
        return self

    def adapt(self, X: ArrayLike, y: ArrayLike) -> Complex:
        """Like `partial_fit`, but return each sample's prediction, made before either of its two updates."""
        A, b = self._accept(X, y)
        predictions = np.empty(len(b), complex)
        self._trace(A, b, np.empty(0, np.int64), predictions)
        if isinstance(self.estimator_, AdaptiveFilter):  # which reports an overflow only when it is called so
            self.estimator_.partial_fit(np.empty((0, 2 * A.shape[1])), np.empty(0))
        return predictions

    def predict(self, X: ArrayLike) -> Complex:
        """The outputs of the current estimate."""
        check_is_fitted(self, "coef_")
        if np.ndim(X) != 2:
            raise ValueError(f"X has shape {np.shape(X)}, but it must be (samples, features).")
        A, _ = _as_samples(X, np.zeros(len(np.asarray(X))))
        self._check_columns(A)
        return A @ self.coef_

    def score(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> float:
        """R², which is 1 − Σ|y − prediction|²/Σ|y − mean|²."""
        A, b = _as_samples(X, y)
        true, predicted = (np.column_stack([each.real, each.imag]) for each in (b, self.predict(A)))
        weights = None if sample_weight is None else np.asarray(sample_weight)
        error = np.average((true - predicted) ** 2, axis=0, weights=weights).sum()
        spread = np.average((true - np.average(true, 0, weights)) ** 2, axis=0, weights=weights).sum()
        return float(1 - error / spread) if spread else float(error == 0)

    def _trace(self, X: Any, y: Any, stops: NDArray[np.int64], predictions: Complex | None = None) -> Complex:
        """As `AdaptiveFilter._trace`. Predictions need the estimate after every sample."""
        A, b = self._accept(X, y)
        path = np.empty((len(stops), A.shape[1]), complex)
        for block in _blocks(A):
            before, count = self.coef_, len(b[block])
            inside = (stops > block.start) & (stops <= block.stop)
            wanted = stops[inside] - block.start if predictions is None else np.arange(1, count + 1)
            with self._learning(A[block], b[block]) as (rows, outputs):
                estimates = _as_complex(_estimates(self.estimator_, rows, outputs, 2 * wanted))
            if predictions is not None:
                predictions[block] = np.einsum("ij,ij->i", A[block], np.vstack([before, estimates[:-1]]))
            path[inside] = estimates[np.searchsorted(wanted, stops[inside] - block.start)]
        return path

    def _accept(self, X: ArrayLike, y: ArrayLike) -> tuple[Complex, Complex]:
        """Validate a call's data, start if it is the first, and pass on the parameters as they are now."""
        A, b = _as_samples(X, y)
        if hasattr(self, "coef_"):
            self._check_coef()
        if not hasattr(self, "estimator_"):
            self._begin(A.shape[1])
        self._check_columns(A)
        parameters = self.estimator.get_params(deep=False) if hasattr(self.estimator, "get_params") else {}
        parameters.pop("x0", None)
        if self._forgetting != 1:
            parameters["forgetting"] = self._forgetting**0.5
        for name, value in parameters.items():
            setattr(self.estimator_, name, value)
        return A, b

    def _check_coef(self) -> None:
        """Warn if the caller has changed `coef_`, and put the estimator's own estimate back."""
        own = self._own_estimate() if hasattr(self, "estimator_") else None
        if own is None or not np.array_equal(self.coef_, own, equal_nan=True):
            warnings.warn(
                "ComplexFilter does not learn from a coef_ that you have set or edited, and overwrites it. "
                "To start from w, give its estimator x0=w.",
                stacklevel=4,
            )
        if own is not None:
            self.coef_ = own

    def _own_estimate(self) -> Complex:
        """Before its first sample, an estimator has at most its start."""
        for name in "coef_", "x0":
            if (halves := getattr(self.estimator_, name, None)) is not None:
                return _as_complex(np.ravel(halves))
        return np.zeros(self.n_features_in_, complex)

    def _begin(self, dim: int) -> None:
        if isinstance(self.estimator, type) or not hasattr(self.estimator, "partial_fit"):
            raise TypeError(
                f"estimator must be an object with partial_fit, such as RLS(), not {self.estimator!r}"
            )
        learner = clone(self.estimator, safe=False)
        if getattr(learner, "x0", None) is not None:
            start = np.array(learner.x0, complex)
            if start.shape != (dim,):
                raise ValueError(f"x0 has shape {start.shape}, but rows of X have shape {(dim,)}")
            learner.x0 = np.concatenate([start.real, start.imag])
        if isinstance(learner, AdaptiveFilter):  # so that a message names the values that the user gave
            learner._check_params()
        elif hasattr(learner, "coef_") and np.size(learner.coef_) != 2 * dim:
            raise ValueError(f"for {dim} complex columns, the estimator's coef_ needs {2 * dim} entries")
        self.estimator_, self.n_features_in_, self.n_samples_seen_ = learner, dim, 0
        self.coef_ = self._own_estimate()

    def _check_columns(self, A: Complex) -> None:
        if A.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {A.shape[1]} features, but ComplexFilter is expecting {self.n_features_in_}"
            )

    @property
    def _forgetting(self) -> float:
        """1 unless the estimator has a fixed factor."""
        factor = getattr(self.estimator, "forgetting", 1.0)
        return float(factor) if isinstance(factor, float | np.floating) and 0 < factor < 1 else 1.0

    @contextmanager
    def _learning(self, A: Complex, b: Complex) -> Iterator[tuple[NDArray[np.float64], NDArray[np.float64]]]:
        """The real rows and outputs of these samples, for the estimator to take in.

        It forgets by √f at each of them. That would weigh a sample's first row by √f against its second, so
        the first is scaled up to match.
        """
        count, dim = A.shape
        rows, outputs = np.empty((count, 2, 2 * dim)), np.column_stack([b.real, b.imag])
        rows[:, 0, :dim], rows[:, 0, dim:] = A.real, -A.imag
        rows[:, 1, :dim], rows[:, 1, dim:] = A.imag, A.real
        rows[:, 0] *= self._forgetting**-0.25
        outputs[:, 0] *= self._forgetting**-0.25
        try:
            yield rows.reshape(2 * count, 2 * dim), outputs.ravel()
            self.n_samples_seen_ += count
        finally:
            self.coef_ = self._own_estimate()


def _as_samples(X: Any, y: Any) -> tuple[Complex, Complex]:
    """The real and the imaginary parts pass the checks of real data, before any sample is taken in."""
    rows, outputs = as_samples(*(np.real(each) if np.iscomplexobj(each) else each for each in (X, y)))
    A, b = (
        np.asarray(given if np.iscomplexobj(given) else real, complex).reshape(real.shape)
        for given, real in ((X, rows), (y, outputs))
    )
    require_finite(X=A.real, y=b.real)
    require_finite(X=A.imag, y=b.imag)
    return A, b


def _blocks(A: Complex) -> Iterator[slice]:
    size = max(_BLOCK_ENTRIES // A.shape[1], 16)
    return (slice(start, start + size) for start in range(0, len(A), size))


def _as_complex(halves: NDArray[np.float64]) -> Complex:
    real, imaginary = np.split(halves, 2, axis=-1)
    joined = real.astype(complex)
    joined.imag = imaginary
    return joined


def _estimates(model: Any, rows: Any, outputs: Any, stops: NDArray[np.int64]) -> NDArray[np.float64]:
    """The estimate after each number of rows in `stops`."""
    if type(model).partial_fit is AdaptiveFilter.partial_fit:
        return model._trace(rows, outputs, stops)
    path = np.empty((len(stops), rows.shape[1]))
    for i, (start, stop) in enumerate(pairwise([0, *stops, len(rows)])):
        if stop > start:
            model.partial_fit(rows[start:stop], outputs[start:stop])
        path[i : i + 1] = np.ravel(model.coef_)
    return path
