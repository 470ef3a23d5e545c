"""Compare a method of one's own with three of ours, and save a figure for one column of a paper."""

import numpy as np

import experiments


class SignErrorLMS:
    def __init__(self, dim, step):
        self.coef_, self.step = np.zeros(dim), step

    def partial_fit(self, A, b):
        for a, output in zip(A, b, strict=True):
            self.coef_ += self.step * np.sign(output - a @ self.coef_) * a


scenario = {"dim": 64, "steps": 8000, "start": "zeros", "input": "delay_line", "ar_coefficient": 0.5}
scenario |= {"system": "blocks", "sparsity": 0.125, "change_at": 4000, "shift": 6, "noise": "impulsive"}
scenario["methods"] = {"auto_hrls": {"forgetting": "auto", "robust": True}, "ipnlms": {"step": 0.1}}
scenario["methods"]["rls"] = {"forgetting": 0.999}
mine = {"sign_lms": SignErrorLMS(dim=64, step=0.003)}
result = experiments.run(scenario, trials=20, only=list(scenario["methods"]), methods=mine, metric="nmsd")
print(result)
labels = {"sign_lms": r"Sign-error LMS, $\mu = 0.003$", "auto_hrls": "Robust AutoHRLS"}
result.plot(size="ieee_column", oracle=False, title="", labels=labels, file="deviation.pdf")
