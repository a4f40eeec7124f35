"""The analytic information matrix of the model with both a lag and spatial errors."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..arrays import FloatArray
from ..filtering.probes import trace_products
from ..filtering.traces import traces
from ..progress import Progress
from .problem import Problem


def information_matrix(
    problem: Problem,
    predicted: FloatArray,
    rho: float,
    lambda_: float,
    scale: FloatArray,
    progress: Progress,
) -> FloatArray:
    """For the basis coefficients, ρ, λ, and the log of each σ, in that order.

    The lag and error models are the cases λ = 0 and ρ = 0. Their standard errors come from the
    matrix without that parameter, and the LM test for it from the whole.
    """
    k = problem.design.k
    means = np.column_stack([problem.design.basis, problem.weights.lag(predicted)])
    means = problem.error_filter.apply(lambda_, means) / scale[:, None]
    is_simple = problem.error_weights is None and not problem.groupwise_variance
    if is_simple and (rho == 0 or lambda_ == 0):
        covariance_part = _from_traces(problem, rho, lambda_, progress)
    else:
        covariance_part = _from_operators(problem, rho, lambda_, scale, progress)
    information = np.zeros((k + len(covariance_part),) * 2)
    information[: k + 1, : k + 1] = means.T @ means
    information[k:, k:] += covariance_part
    return information


def _from_traces(problem: Problem, rho: float, lambda_: float, progress: Progress) -> FloatArray:
    found = traces(problem.lag_filter, rho or lambda_, progress)
    part = np.array(
        [
            [found.bb, found.wb, 2 * found.b],
            [found.wb, problem.weights.s1, 0.0],
            [2 * found.b, 0.0, 2.0 * problem.n],
        ]
    )
    order = [0, 1, 2] if rho else [1, 0, 2]
    return part[np.ix_(order, order)]


def _from_operators(
    problem: Problem, rho: float, lambda_: float, scale: FloatArray, progress: Progress
) -> FloatArray:
    """½ tr((P + P')(Q + Q')), where P is how a parameter moves the standardised innovations."""
    lag, error = problem.lag_filter, problem.error_filter
    deviation = scale[:, None]
    unlag, unfilter = lag.solver(rho), error.solver(lambda_)

    def of_rho(probes: FloatArray) -> FloatArray:
        if lag is error:  # Functions of one matrix commute.
            forward = lag.weights.lag(unlag(probes * deviation))
            back = unlag(lag.transposed @ (probes / deviation), transposed=True)
        else:
            forward = error.apply(lambda_, lag.weights.lag(unlag(unfilter(probes * deviation))))
            back = lag.transposed @ error.apply(lambda_, probes / deviation, transposed=True)
            back = unfilter(unlag(back, transposed=True), transposed=True)
        return forward / deviation + back * deviation

    def of_lambda(probes: FloatArray) -> FloatArray:
        forward = error.weights.lag(unfilter(probes * deviation))
        back = unfilter(error.transposed @ (probes / deviation), transposed=True)
        return forward / deviation + back * deviation

    groups = problem.variance_groups[:, None]
    of_scales = [partial(np.multiply, 2.0 * (groups == code)) for code in range(groups.max() + 1)]
    operators = [of_rho, of_lambda, *of_scales]
    return trace_products(operators, problem.n, progress, may_be_exact=lag.may_be_exact) / 2
