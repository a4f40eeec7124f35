"""The panel estimators as the papers print them, with Kronecker products and a general optimiser.

Observations are stacked period by period, unlike in the product.
"""

import numpy as np
from numpy.linalg import inv, pinv
from scipy import linalg, optimize


class DensePanel:
    def __init__(self, problem, *, fixed=False):
        n, t = self.n, self.t = problem.n, problem.t
        self.W = problem.weights.matrix.toarray()
        self.WT = np.kron(np.eye(t), self.W)
        self.Q1 = np.kron(np.full((t, t), 1 / t), np.eye(n))
        self.Q0 = np.eye(n * t) - self.Q1
        self.fixed = fixed
        self.y = problem.y.T.ravel()
        self.X = problem.design.matrix.reshape(n, t, -1).transpose(1, 0, 2).reshape(n * t, -1)
        if fixed:
            self.y, self.X = self.Q0 @ self.y, self.Q0 @ self.X
            self.X = self.X[:, np.abs(self.X).max(axis=0) > 1e-9]
        self.H = np.hstack([self.X, self.WT @ self.X, self.WT @ self.WT @ self.X])

    def filter(self, value):
        return np.eye(len(self.y)) - value * self.WT

    def regressors(self, lag):
        return np.column_stack([self.X, self.WT @ self.y]) if lag else self.X

    def first_residuals(self, lag):
        """For the within and the between conditions."""
        if not lag:
            return [self.y - self.X @ pinv(self.X) @ self.y] * (2 - self.fixed)
        Z, found = self.regressors(lag), []
        for Q in (self.Q0, self.Q1)[: 2 - self.fixed]:
            found.append(Q @ (self.y - Z @ pinv(_projector(Q @ self.H) @ Z, 1e-10) @ self.y))
        return found

    def moment_gaps(self, residuals, lambda_, variances):
        means, gaps = np.array([1, np.trace(self.W.T @ self.W) / self.n, 0]), []
        for u, Q, variance in zip(residuals, (self.Q0, self.Q1), variances):
            e = u - lambda_ * self.WT @ u
            We = self.WT @ e
            gaps += list(
                np.array([e @ Q @ e, We @ Q @ We, We @ Q @ e]) / np.trace(Q) - variance * means
            )
        return np.array(gaps)

    def moment_weighting(self, variances, full):
        W, G = self.W, self.W.T @ self.W
        own, cross = 2 * np.trace(G), np.trace(G @ (W.T + W))
        TW = [
            [2 * self.n, own, 0],
            [own, 2 * np.trace(G @ G), cross],
            [0, cross, np.trace(W @ W + G)],
        ]
        scale = np.diag(np.square(variances) / [self.t - 1, 1][: len(variances)])
        return inv(np.kron(scale, np.array(TW) / self.n if full else np.eye(3)))

    def components(self, lag, error, moments):
        residuals = self.first_residuals(lag)

        def variances_at(lambda_):
            return self.moment_gaps(residuals, lambda_, [0, 0])[::3]

        def solve(start, root):
            def gaps(point):
                return root @ self.moment_gaps(residuals, point[0], point[1:])

            limits = (1 - 1e-6) / np.sort(np.linalg.eigvals(self.W).real)[[0, -1]]
            bounds = np.array([limits, *[(0, np.inf)] * (len(start) - 1)]).T
            exactly = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
            return optimize.least_squares(gaps, start, "3-point", bounds, **exactly).x

        if not error:
            return 0.0, variances_at(0.0)
        lambda_, variance = solve([0.0, variances_at(0.0)[0]], np.eye(3))
        variances = [variance, *variances_at(lambda_)[1:]]
        if moments != "initial":
            root = linalg.cholesky(self.moment_weighting(variances, moments == "fully_weighted"))
            lambda_, *variances = solve([lambda_, *variances], root)
        return lambda_, variances

    def generalised(self, lag, lambda_, variances):
        """The estimates of β and ρ, and their covariance."""
        pieces = list(zip((self.Q0, self.Q1), variances))
        transform = sum(Q / np.sqrt(variance) for Q, variance in pieces) @ self.filter(lambda_)
        Z = transform @ self.regressors(lag)
        if lag:
            Z = _projector(np.hstack([Q @ self.H for Q, _ in pieces])) @ Z
        return pinv(Z) @ transform @ self.y, inv(Z.T @ Z)

    def error_covariance(self, lambda_, sigma2_v, phi, baltagi):
        spread = inv(self.filter(lambda_))
        effects = self.t * phi * self.Q1
        if baltagi:
            return sigma2_v * (effects + spread @ spread.T)
        return sigma2_v * spread @ (effects + np.eye(len(self.y))) @ spread.T

    def distribution(self, point, baltagi):
        """The mean and covariance of y at (β, ρ, λ, σ²v, φ)."""
        *beta, rho, lambda_, sigma2_v, phi = point
        multiplier = inv(self.filter(rho))
        errors = self.error_covariance(lambda_, sigma2_v, phi, baltagi)
        return multiplier @ self.X @ beta, multiplier @ errors @ multiplier.T

    def log_likelihood(self, point, baltagi):
        mean, covariance = self.distribution(point, baltagi)
        gap = self.y - mean
        size = np.linalg.slogdet(2 * np.pi * covariance)[1]
        return -(size + gap @ np.linalg.solve(covariance, gap)) / 2

    def score_and_information(self, point, free, baltagi):
        """Of any normal model, from numerical derivatives of its mean and covariance."""
        mean, covariance = self.distribution(point, baltagi)
        precision, means, covariances = inv(covariance), [], []
        for step in 1e-6 * np.eye(len(point))[free]:
            up, down = (self.distribution(point + side * step, baltagi) for side in (1, -1))
            means.append((up[0] - down[0]) / 2e-6)
            covariances.append(precision @ (up[1] - down[1]) / 2e-6)
        means, gap = np.array(means), self.y - mean
        solved = precision @ gap
        score = means @ solved + [(gap @ D @ solved - np.trace(D)) / 2 for D in covariances]
        traces = np.array([[np.sum(D * E.T) for D in covariances] for E in covariances])
        return score, means @ precision @ means.T + traces / 2


def _projector(columns):
    basis = linalg.orth(columns, 1e-10)
    return basis @ basis.T
