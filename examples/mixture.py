"""Four TNWLs with different memories, mixed by fixed share. After a change, a short one takes over."""

import numpy as np
from matplotlib import pyplot

import experiments
from baselines import TNWL

MEMORIES = [np.inf, 2048, 256, 64]


class Mixture:
    def __init__(self, noise_var):
        self.members = [TNWL(noise_var=noise_var, forgetting=1 - 1 / memory) for memory in MEMORIES]
        self.weights, self.power, self.n = np.full(4, 1 / 4), 0.0, 0

    def set_params(self, noise_var):  # the harness tells it the new variance after a change
        for member in self.members:
            member.set_params(noise_var=noise_var)

    def adapt(self, X, y):
        errors = y[:, None] - np.column_stack([member.adapt(X, y) for member in self.members])
        predictions = np.empty(len(y))
        for i, e in enumerate(errors):
            predictions[i] = y[i] - self.weights @ e
            self.power += ((self.weights @ e) ** 2 - self.power) / min(1 + self.n / 4, 64)
            w = self.weights * (1 + e**2 / (4 * self.power)) ** -2.5
            self.weights, self.n = (1 - 1e-4) * w / w.sum() + 1e-4 / 4, self.n + 1
        self.coef_ = w / w.sum() @ [member.coef_ for member in self.members]
        return predictions


def weight(k):
    return lambda model: model.weights[k] if isinstance(model, Mixture) else None


methods = {"mixture": {"_target_": Mixture, "_told_": ["noise_var"], "_label_": "Mixture of four"}}
weights = {f"weight_{k}": weight(k) for k in range(4)}
keys = {"params": "tuned", "only": ["tnwl"], "overrides": ["scenario.start=zeros"], "trials": 20}
result = experiments.run("tracking", methods=methods, metrics=weights, **keys)

figure, (left, right) = pyplot.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for name, memory in zip(weights, MEMORIES, strict=True):
    right.plot(
        "n", "mean", data=result.curves[result.curves.metric == name], label=f"{memory}".replace("inf", "∞")
    )
right.set(xlabel="Samples n", ylabel="Mean weight")
right.legend(title="Memory")
result.plot("nrmsd", left, title="", labels={"tnwl": "Tuned TNWL"}, file="mixture.png")
