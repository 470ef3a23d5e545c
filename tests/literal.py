"""The recursions in the estimators' docstrings, line by line in NumPy, sharing no code with the library.

Each function takes the data, the start and the parameters, and yields the estimate after every sample.
The names are those of the docstrings. The guards are left out, and so are most of the rules for `None`.
"""

import numpy as np


def soft(v, t):
    return np.sign(v) * np.maximum(np.abs(v) - t, 0)


def statistics(A, b, f):
    C, c, W = np.zeros((A.shape[1],) * 2), np.zeros(A.shape[1]), 0.0
    for n, (a, output) in enumerate(zip(A, b, strict=True), start=1):
        C, c, W = f * C + np.outer(a, a), f * c + output * a, f * W + 1
        yield n, C, c, W


def hrlsa(A, b, x, lam, alpha=0.5, varpi_margin=1.0, varpi_rule="paper", varpi=None, forgetting=1.0):
    p = np.ones(len(x)) / np.sqrt(len(x))
    u = previous = None
    for n, C, c, W in statistics(A, b, forgetting):
        R, r = C / W, c / W
        p, last = R @ p / np.linalg.norm(R @ p), p
        estimate = p @ last if varpi_rule == "author" and n > 1 else p @ R @ p
        T = x - (R @ x - r) / (varpi or estimate + varpi_margin)
        averaged = alpha * T + (1 - alpha) * x
        u, previous = averaged if n == 1 else u - previous + T, averaged
        yield (x := soft(u, lam))


def hrlsb(A, b, x, lam, kappa, alpha=0.5, forgetting=1.0):
    u = previous = None
    for n, C, c, W in statistics(A, b, forgetting):
        T = np.linalg.solve(np.eye(len(x)) + kappa * C / W, x + kappa * c / W)
        averaged = alpha * T + (1 - alpha) * x
        u, previous = averaged if n == 1 else u - previous + T, averaged
        yield (x := soft(u, lam))


def cregls(A, b, x, lam, rho, alpha=0.5, forgetting=1.0):
    pair = np.array([x, x])
    u = previous = None
    for n, C, c, W in statistics(A, b, forgetting):
        T = np.array([pair.mean(axis=0)] * 2)
        averaged = alpha * T + (1 - alpha) * pair
        u, previous = averaged if n == 1 else u - previous + T, averaged
        pair = np.array(
            [np.linalg.solve(np.eye(len(x)) + lam * C / W, u[0] + lam * c / W), soft(u[1], lam * rho)]
        )
        yield pair.mean(axis=0)


def rls(A, b, x, delta, forgetting=1.0, penalty=None):
    P = np.eye(len(x)) / delta
    for a, output in zip(A, b, strict=True):
        k = P @ a / (forgetting + a @ P @ a)
        P = (P - np.outer(k, a @ P)) / forgetting
        yield (x := x + k * (output - a @ x) - (P @ penalty(x) if penalty else 0))


def l1rls(A, b, x, delta, rho, forgetting=1.0):
    return rls(A, b, x, delta, forgetting, lambda x: rho * np.sign(x))


def l0rls(A, b, x, delta, rho, beta, forgetting=1.0):
    def penalty(x):
        return rho * np.where(np.abs(x) <= 1 / beta, beta * np.sign(x) - beta**2 * x, 0)

    return rls(A, b, x, delta, forgetting, penalty)


def coordinate_descent(A, b, x, choose, noise_var, penalty_scale=1.0, forgetting=1.0):
    x, V = x.copy(), 0.0
    for _, C, c, _ in statistics(A, b, forgetting):
        V = forgetting**2 * V + 1
        t = penalty_scale * np.sqrt(2 * noise_var * np.log(len(x)) * V)
        for p in choose(C, c, x, t):
            if C[p, p] != 0:
                x[p] = 0
                x[p] = soft(c[p] - C[p] @ x, t) / C[p, p]
        yield x.copy()


def occd(A, b, x, **parameters):
    return coordinate_descent(A, b, x, lambda *_: range(len(x)), **parameters)


def oscd(A, b, x, selection="derivative", **parameters):
    def choose(C, c, x, t):
        e, at_zero = C @ x - c, float(selection == "derivative")
        up, down = np.where(x == 0, at_zero, np.sign(x)), np.where(x == 0, at_zero, -np.sign(x))
        return [np.argmin(np.minimum(e + t * up, -e + t * down))]

    return coordinate_descent(A, b, x, choose, **parameters)


def tnwl(A, b, x, noise_var, penalty_scale=1.0, knee=3.7, growth=1.0, delta=1.0, forgetting=1.0):
    x, V = x.copy(), 0.0
    guides = rls(A, b, np.zeros(len(x)), delta, forgetting)
    for z, (_, C, c, W) in zip(guides, statistics(A, b, forgetting), strict=True):
        V = forgetting**2 * V + 1
        t = penalty_scale * np.sqrt(2 * noise_var * np.log(len(x)) * V**growth)
        mu = t / W
        w = np.minimum(1, np.maximum(knee * mu - np.abs(z), 0) / ((knee - 1) * mu)) if t else np.ones(len(x))
        for p in np.flatnonzero(np.diag(C)):
            x[p] = 0
            x[p] = soft(c[p] - C[p] @ x, t * w[p]) / C[p, p]
        yield x.copy()


def proxsvrg(A, b, x, step, rho, window=100, forgetting=1.0):
    for n, C, c, W in statistics(A, b, forgetting):
        z, M, iterates = x, min(window, n), []
        G = (C @ z - c) / W
        for j, a in enumerate(A[n - M : n], start=1):
            x = soft(x - step * (G + forgetting ** (M - j) * M / W * a * (a @ (x - z))), step * rho)
            iterates.append(x)
        yield (x := np.mean(iterates, axis=0))


def svrgadmm(A, b, z, step, penalty, rho, window=100, inner_steps=5, forgetting=1.0):
    u = np.zeros(len(z))
    for n, C, c, W in statistics(A, b, forgetting):
        M = min(window, n)
        weights = forgetting ** (M - np.arange(1, M + 1))
        H = (A[n - M : n].T * weights) @ A[n - M : n] / weights.sum()
        x, G, xs, ys = z, (C @ z - c) / W, [], []
        for _ in range(inner_steps):
            y = soft(x + u, rho / penalty)
            x = x - step / (1.001 + step * penalty) * (G + H @ (x - z) + penalty * (x - y + u))
            u = u + x - y
            xs.append(x)
            ys.append(y)
        z = np.mean(xs, axis=0)
        u = -(C @ z - c) / W / penalty
        yield (z + np.mean(ys, axis=0)) / 2


def acsa(A, b, _, step, rho, radius=np.inf, forgetting=1.0):
    z = x = np.zeros(A.shape[1])
    for n, C, c, W in statistics(A, b, forgetting):
        t = 2 / (n + 1)
        m = t * z + (1 - t) * x
        z = z - step / t * ((C @ m - c) / W + rho * np.sign(m))
        if np.linalg.norm(z) > radius:
            z = z * radius / np.linalg.norm(z)
        yield (x := t * z + (1 - t) * x)


def sda(A, b, x, step, rho, forgetting=1.0):
    e = x
    for n, C, c, W in statistics(A, b, forgetting):
        e = e - step * (C @ x - c) / W
        yield (x := soft(e, n * step * rho))


def asvbmpl(A, b, x, prior=1e-6, forgetting=1.0):
    D, k, d, x = len(x), prior, 0.0, x.copy()
    alpha, B, v = np.ones(D), np.ones(D), np.zeros(D)
    for n, C, c, W in statistics(A, b, forgetting):
        d = forgetting * d + b[n - 1] ** 2
        N = W if forgetting == 1 else 1 / (1 - forgetting)
        Q = C + np.diag(alpha)
        beta = (D + N + 2 * k) / (2 * k + abs(d - c @ x) + v @ np.diag(Q))
        for i in range(D):
            x[i] += (c[i] - Q[i] @ x) / Q[i, i]
        v = 1 / (beta * np.diag(Q))
        alpha = np.sqrt(B / (beta * x**2 + 1 / np.diag(Q)))
        B = (1 + k) / (k + (1 / alpha + 1 / B) / 2)
        yield x.copy()


def lms(A, b, x, step, attraction=lambda x: 0):
    for a, output in zip(A, b, strict=True):
        yield (x := x + step * (output - a @ x) * a - attraction(x))


def zalms(A, b, x, step, rho):
    return lms(A, b, x, step, lambda x: rho * np.sign(x))


def rzalms(A, b, x, step, rho, epsilon):
    return lms(A, b, x, step, lambda x: rho * np.sign(x) / (1 + epsilon * np.abs(x)))


def l0lms(A, b, x, step, rho, beta):
    return lms(A, b, x, step, lambda x: rho * beta * np.sign(x) * np.maximum(1 - beta * np.abs(x), 0))


def nlms(A, b, x, step, delta, gains=lambda x: 1):
    for a, output in zip(A, b, strict=True):
        g = gains(x)
        yield (x := x + step * (output - a @ x) * g * a / (delta + a @ (g * a)))


def pnlms(A, b, x, step, delta, rho, floor):
    def gains(x):
        q = np.maximum(rho * max(floor, np.abs(x).max()), np.abs(x))
        return q / q.mean()

    return nlms(A, b, x, step, delta, gains)


def ipnlms(A, b, x, step, delta, alpha):
    def gains(x):
        return (1 - alpha) / (2 * len(x)) + (1 + alpha) * np.abs(x) / (2 * np.abs(x).sum() + 1e-12)

    return nlms(A, b, x, step, delta, gains)


def apa(A, b, x, step, order, delta):
    for n in range(1, len(b) + 1):
        U, d = A[max(n - order, 0) : n], b[max(n - order, 0) : n]
        yield (x := x + step * U.T @ np.linalg.solve(U @ U.T + delta * np.eye(len(d)), d - U @ x))


def sparls(A, b, x, rho, step=None, sweeps=1, forgetting=1.0):
    for _, C, c, W in statistics(A, b, forgetting):
        size = step or 1 / np.linalg.norm(C / W, "fro")
        for _ in range(sweeps):
            x = soft(x - size * (C @ x - c) / W, size * rho)
        yield x


def correntropyrls(A, b, x, delta, width, forgetting=1.0):
    P = np.eye(len(x)) / delta
    for a, output in zip(A, b, strict=True):
        e = output - a @ x
        w = np.exp(-(e**2) / (2 * width**2))
        k = w * P @ a / (forgetting + w * a @ P @ a)
        P = (P - np.outer(k, a @ P)) / forgetting
        yield (x := x + k * e)
