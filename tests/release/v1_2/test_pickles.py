"""What release 1.2.0 pickled in mid-stream loads and goes on."""

import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.release.v1_2 import cases

with zipfile.ZipFile(Path(__file__).with_name("pickles.zip")) as archive:
    PREDICTIONS = dict(np.load(archive.open("predictions.npz")))
    PICKLES = {name: archive.read(name) for name in PREDICTIONS}
ESTIMATORS = cases.estimators()


@pytest.mark.parametrize("name", PICKLES)
def test_an_estimator_goes_on(name):
    new, (A, b, system), before = ESTIMATORS[name]
    model = pickle.loads(PICKLES[name])
    assert (repr(model), model.n_samples_seen_) == (repr(new), before)
    assert_allclose(model.predict(A[before : before + 1]), PREDICTIONS[name][:1], rtol=1e-12)
    pickled_again = pickle.loads(pickle.dumps(model))

    predictions = model.adapt(A[before:], b[before:])
    assert model.n_samples_seen_ == len(b)
    assert_array_equal(pickled_again.adapt(A[before:], b[before:]), predictions)
    if "AutoHRLS" in name:  # its results may improve, but it must not lose what it had learnt
        now, then = (np.std(each - A[before:] @ system) for each in (predictions, PREDICTIONS[name]))
        assert now < 1.5 * then
    else:
        assert_allclose(predictions, PREDICTIONS[name], rtol=0, atol=1e-8)
