"""The streaming protocol that all estimators share.

`AdaptiveFilter` does all that is not a method's own recursion: it checks data and parameters, has the loop
over samples compiled, speaks scikit-learn's interface, and pickles. A method adds `_start` and `_step`.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import deepcopy
from inspect import signature
from operator import attrgetter
from typing import Any, ClassVar, Self, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from sfm._validation import as_floats, as_samples, require_finite
from sfm.kernels.jit import explained_wait
from sfm.kernels.state import State
from sfm.kernels.stream import BAD_DATA, OVERFLOW, compile_stream, linear_prediction
from sfm.kernels.vector import Array, padded, vector
from sfm.pickling import Versioned
from sfm.ranges import FORGETTING, Range

_FLOAT = np.dtype(np.float64)
_NO_PREDICTIONS, _NO_STOPS, _NO_PATH = np.empty(0), np.empty(0, np.int64), np.empty((0, 0))
_streams: dict[tuple[type, Callable[..., None]], Callable[..., int]] = {}


class DivergenceError(FloatingPointError):
    """An estimate overflowed. Change the parameter that the message names, and `fit` afresh.

    Examples:
        >>> import numpy as np
        >>> from baselines import LMS
        >>> from sfm import DivergenceError
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> try:
        ...     LMS(step=100.0).fit(X, X[:, 0])
        ... except DivergenceError as error:
        ...     print(str(error)[:12])
        LMS diverged
    """


class AdaptiveFilter(Versioned, RegressorMixin, BaseEstimator):
    """A linear model without intercept that learns from one sample at a time.

    How the rows are cut into calls never changes a bit of the result. Rows of zeros are skipped. A parameter
    changed between calls applies from the next sample on, but for those that set the start (`x0`, and the
    `delta` of an RLS) or a buffer's size (`window`, `order`).

    There is no constant term. If the outputs have a mean that the inputs do not explain, as after
    `StandardScaler`, add a column of ones, as in the last example.

    Each estimator's recursion writes a for a row of X, b for its output, and x for the estimate.
    This class is public for `isinstance` and type hints; the hooks for subclasses are not.

    Attributes:
        coef_: A copy of the estimate, of shape (features,). `predict` uses any change that you make to it.
            Learning does not: it warns, and goes on from its own estimate. To choose the start, pass `x0`.
        n_features_in_: The number of columns.
        n_samples_seen_: The number of rows taken in since the last `fit`.

    Examples:
        >>> from baselines import NLMS
        >>> model = NLMS(step=1.0, delta=0.0)
        >>> model.adapt([[1, 0], [0, 1], [1, 1]], [2, 3, 5])  # each prediction precedes its update
        array([0., 0., 5.])
        >>> model.partial_fit([1, -1], -1).coef_
        array([2., 3.])
        >>> model.predict([[2, 1]])
        array([7.])
        >>> model.fit([[1, 0]], [4]).coef_  # starts afresh
        array([4., 0.])

        >>> from sklearn.pipeline import make_pipeline
        >>> from sklearn.preprocessing import PolynomialFeatures, StandardScaler
        >>> from baselines import RLS
        >>> with_constant = make_pipeline(StandardScaler(), PolynomialFeatures(1), RLS(delta=1e-6))
        >>> with_constant.fit([[1], [2], [3]], [11, 12, 13]).predict([[4]]).round(3)
        array([14.])
    """

    # A subclass gives `_start`, and `_step(state, a, b, ...)` for numba, whose further arguments are
    # named after the parameters that it needs. `_ranges` may leave out the usual range of `forgetting`.
    _step: ClassVar[Callable[..., None]]
    _ranges: ClassVar[Mapping[str, Range]] = {}
    _if_diverged: ClassVar[str] = "scale the data to about unit power"
    _read_params: ClassVar[Callable[..., Any]]
    _format = 2  # since the state is pickled as dictionaries; a class that was at 2 by then is at 3

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "forgetting" in signature(cls.__init__).parameters and "forgetting" not in cls._ranges:
            cls._ranges = {**cls._ranges, "forgetting": FORGETTING}
        cls._read_params = attrgetter("__class__", *cls._ranges)  # never empty, and always a tuple

    def _start(self, dim: int, x: Array) -> Any:
        """The state before the first sample: a `State` whose field `x`, the estimate, is this `x`."""
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Start afresh, and take in the rows of X with their outputs y, in time order.

        No constant term is fitted. For one, give X a column of ones.
        """
        before = self.__dict__.copy()
        self.__dict__.pop("_state", None)
        self.__dict__.pop("coef_", None)
        try:
            A, b = self._accept(X, y)
            if len(b) == 0:
                raise ValueError(f"X has 0 sample(s) (shape={A.shape}) while a minimum of 1 is required.")
            self._run(A, b)
        except BaseException:
            self.__dict__ = before
            raise
        self._report()
        return self

    def partial_fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Take in any number of further rows; one sample may also come as a vector and a number."""
        self._run(*self._accept(X, y))
        self._report()
        return self

    def adapt(self, X: ArrayLike, y: ArrayLike) -> Array:
        """Like `partial_fit`, but return each sample's prediction, made before its update."""
        A, b = self._accept(X, y)
        predictions = np.empty(len(b))
        self._run(A, b, predictions)
        self._report()
        return predictions

    def predict(self, X: ArrayLike) -> Array:
        """The outputs of the current estimate."""
        check_is_fitted(self, "coef_")
        A = as_floats(X, "X")
        if A.ndim != 2:
            raise ValueError(f"X has shape {A.shape}, but it must be (samples, features). Reshape your data.")
        self._check_columns(X, A)
        require_finite(X=A)
        return A @ self.coef_

    def _trace(
        self, X: ArrayLike, y: ArrayLike, stops: NDArray[np.int64], predictions: Array | None = None
    ) -> Array:
        """`partial_fit` that returns the estimate after each number of rows in `stops`, finite or not.

        It fills `predictions`, if given, with those that `adapt` would return.
        """
        A, b = self._accept(X, y)
        path = np.full((len(stops), padded(A.shape[1])), np.nan)
        with suppress(DivergenceError):
            wanted = _NO_PREDICTIONS if predictions is None else predictions
            self._run(A, b, wanted, np.array(stops, dtype=np.int64), path)
        return path[:, : A.shape[1]]

    def _report(self) -> None:
        """After a call, warn of any trouble that the method's step has noted in its state."""

    def _check_params(self) -> tuple[float, ...]:
        """Check every parameter's range, and return the arguments of `_step`."""
        for name, valid in self._ranges.items():
            if not valid.allows(value := getattr(self, name)):
                raise ValueError(f"{type(self).__name__}: {name} must be {valid}, not {value!r}")
        names = list(signature(self._step).parameters)[3:]
        return tuple(self._ranges[name].encode(getattr(self, name)) for name in names)

    def _accept(self, X: Any, y: Any) -> tuple[Array, Array]:
        """Validate a call's data and the parameters, and start if this is the first call."""
        started = "_state" in self.__dict__
        if not started or self._read_params(self) != self._checked:
            self._arguments = self._check_params()
            self._checked: Any = self._read_params(self)
        if "coef_" in self.__dict__:
            self._check_coef()
        if (
            started
            and type(X) is type(y) is np.ndarray
            and X.dtype is y.dtype is _FLOAT
            and X.shape == (*y.shape, self.n_features_in_)
            and y.ndim == 1
            and "feature_names_in_" not in self.__dict__
        ):
            return X, y  # the usual case, kept short for callers who pass one row at a time
        A, b = as_samples(X, y)
        if started:
            self._check_columns(X, A)
        else:
            self._begin(A.shape[1])
            validate_data(self, X if hasattr(X, "columns") else A, skip_check_array=True)
        return A, b

    def _check_coef(self, stacklevel: int = 4) -> None:
        """Warn if the caller has changed `coef_`. Most methods cannot go on from an estimate alone."""
        if "_state" in self.__dict__:
            coef, own = self.coef_, self._state.x
            if type(coef) is np.ndarray and coef.tobytes() == own[: self.n_features_in_].tobytes():
                return  # the usual case, and the quickest test of it
            if np.array_equal(coef, own[: self.n_features_in_], equal_nan=True):
                return
        name = type(self).__name__
        remedy = (
            f"To start from w, use {name}(x0=w)."
            if hasattr(self, "x0")
            else "It has no x0, and starts from zero."
        )
        warnings.warn(
            f"{name} does not learn from a coef_ that you have set or edited, and overwrites it. {remedy}",
            stacklevel=stacklevel,
        )

    def _begin(self, dim: int) -> None:
        x0 = getattr(self, "x0", None)
        start = np.zeros(dim) if x0 is None else as_floats(x0, "x0")
        if start.shape != (dim,):
            raise ValueError(f"x0 has shape {start.shape}, but rows of X have shape {(dim,)}")
        require_finite(x0=start)
        self._state, self._row = self._start(dim, vector(dim, start)), vector(dim)
        self.n_features_in_, self.n_samples_seen_ = dim, 0

    def _check_columns(self, X: ArrayLike, A: Array) -> None:
        if hasattr(X, "columns") or hasattr(self, "feature_names_in_"):
            validate_data(
                self, X if hasattr(X, "columns") else A, reset=False, skip_check_array=True, ensure_2d=False
            )
        if A.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {A.shape[1]} features, but {type(self).__name__} is expecting {self.n_features_in_} "
                f"features as input: its shape is {A.shape}, not {(len(A), self.n_features_in_)}"
            )

    def _kernels_in_force(self) -> tuple[Callable[..., None], Callable[..., float]]:
        """The step and the prediction. A class whose options need others chooses them here."""
        return type(self)._step, linear_prediction

    def _run(
        self,
        A: Array,
        b: Array,
        predictions: Array = _NO_PREDICTIONS,
        stops: NDArray[np.int64] = _NO_STOPS,
        path: Array = _NO_PATH,
    ) -> None:
        step, predict = self._kernels_in_force()
        stream = _streams.get((type(self), step))
        if stream is None:
            with explained_wait(type(self).__name__):
                stream = compile_stream(step, predict, self._state, self._arguments)
            _streams[type(self), step] = stream
        status = stream(
            self._state, self._arguments, self._row, A.ravel(), b.ravel(), predictions, stops, path
        )
        if status == BAD_DATA:
            if "coef_" not in self.__dict__:  # the first call has failed, so the model is new again
                for name in "_state", "_row", "n_features_in_", "n_samples_seen_", "feature_names_in_":
                    self.__dict__.pop(name, None)
            require_finite(X=A, y=b)
        self.n_samples_seen_ += len(b)
        self.coef_ = self._state.x[: self.n_features_in_].copy()
        if status == OVERFLOW:
            raise DivergenceError(
                f"{type(self).__name__} diverged: its estimate overflowed within the first "
                f"{self.n_samples_seen_} samples; {self._if_diverged}"
            )

    @classmethod
    def _state_class(cls, stored: dict[str, Any]) -> type[State]:
        """The class of a pickled state, which is what `_start` says that it returns."""
        hints = (get_type_hints(vars(each)["_start"]) for each in cls.__mro__ if "_start" in vars(each))
        return next(each["return"] for each in hints if "return" in each)

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        """Like `_migrate`, for the state as dictionaries. Entries that no field needs may stay."""
        return s

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        if "_state" in attributes:
            return attributes | {"_state": cls._migrate_state(attributes["_state"], version)}
        return attributes

    def __getstate__(self) -> dict[str, Any]:
        derived = "_row", "_arguments", "_checked"
        attributes = {name: value for name, value in super().__getstate__().items() if name not in derived}
        if isinstance(attributes.get("_state"), State):
            attributes["_state"] = self._state.as_dict()
        return attributes

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_state" in state:
            if isinstance(stored := self._state, dict):
                self._state = self._state_class(stored).from_dict(stored)
            else:  # a subclass's named tuple, which a shallow copy must not share
                self._state = deepcopy(stored)
            self._row, self._checked = vector(self.n_features_in_), None
