class LMS:
    def __init__(self, x0, step):
        self.coef_, self.step = x0, step

    def partial_fit(self, A, b):
        for a, output in zip(A, b, strict=True):
            self.coef_ = self.coef_ + self.step * (output - a @ self.coef_) * a / (a @ a)
