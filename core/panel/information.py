"""The analytic information matrix of the panel models."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray
from ..filtering.probes import Operator, trace_products
from ..progress import Progress, portion
from ..regression.information import information_matrix
from .parts import Part
from .problem import PanelProblem, Split
from .unit_effects import BaltagiMeans, KapoorMeans


def panel_information(
    split: Split,
    slopes: FloatArray,
    rho: float,
    means: KapoorMeans,
    variance: float,
    contrasts: int,
    progress: Progress,
) -> FloatArray:
    """For the basis coefficients, ρ, λ, log σv and a = Tσ²μ/σ²v, in that order.

    `contrasts` is the number of cross-sections that the within part counts as.
    """
    problem, k = split.problem, split.design.k
    information = np.zeros((k + 4, k + 4))
    for part in split.parts:
        columns = _filtered_means(problem, part, slopes, rho, means.lambda_)
        solved = means.solve(columns) if part is split.between else columns
        own = slice(part.skipped, k + 1)
        information[own, own] += columns.T @ solved / variance

    is_baltagi = isinstance(means, BaltagiMeans)
    period = information_matrix(
        problem.cross_section,
        np.zeros(problem.n),
        rho,
        means.lambda_,
        np.ones(problem.n),
        portion(progress, 0, 0.5 if is_baltagi else 1.0),
    )[1:, 1:]
    information[k:-1, k:-1] += contrasts * period
    if isinstance(means, BaltagiMeans):
        information[k:, k:] += _baltagi_means(means, rho, portion(progress, 0.5, 1.0))
    elif split.between is not None:
        # The means are one more cross-section, with log σ₁ = log σv + ½ log(1 + a).
        chain = np.column_stack([np.eye(3), (0, 0, 0.5 / (1 + means.ratio))])
        information[k:, k:] += chain.T @ period @ chain
    return information


def _filtered_means(
    problem: PanelProblem, part: Part, slopes: FloatArray, rho: float, lambda_: float
) -> FloatArray:
    """(I − λW) times X and the expected Wy."""
    trend = part.combined(np.append(slopes, (0.0, 0.0))).reshape(problem.n, -1)
    expected = part.lag(problem.spatial.solve(rho, trend).ravel())
    columns = np.column_stack([part.columns[:, :-2], expected])
    return columns - lambda_ * part.lag(columns)


def _baltagi_means(means: BaltagiMeans, rho: float, progress: Progress) -> FloatArray:
    """½ tr(M⁻¹D M⁻¹E), where D and E are how two parameters move the covariance M."""
    spatial = means.spatial
    lag, back = spatial.weights.lag, spatial.transposed
    unlag, unfilter = spatial.solver(rho), spatial.solver(means.lambda_)

    def of_rho(probes: FloatArray) -> FloatArray:
        forward = lag(unlag(means.matrix @ probes))
        return forward + means.matrix @ unlag(back @ probes, transposed=True)

    def of_lambda(probes: FloatArray) -> FloatArray:
        return lag(unfilter(probes)) + unfilter(back @ probes, transposed=True)

    solved: list[FloatArray] = []

    def of_scale(probes: FloatArray) -> FloatArray:
        # It runs first on each batch, and leaves M⁻¹ times the probes for the others.
        solved[:] = [means.solve(probes)]
        return 2 * probes

    # tr(P'Q) needs P = DM⁻¹ and Q = M⁻¹E. They are the same for σ and a, which commute with M.
    operators: list[Operator] = [
        of_scale,
        lambda _: means.gram @ solved[0],
        lambda _: of_rho(solved[0]),
        lambda _: of_lambda(solved[0]),
        lambda probes: means.solve(of_rho(probes)),
        lambda probes: means.solve(of_lambda(probes)),
    ]
    products = trace_products(
        operators, spatial.weights.n, progress, may_be_exact=spatial.spectrum.exact
    )[np.ix_((2, 3, 0, 1), (4, 5, 0, 1))]
    return (products + products.T) / 4
