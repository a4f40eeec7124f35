"""Steps that cannot be interrupted are left behind by a cancelled run."""

import threading

import numpy as np
import pytest
from scipy import sparse

from spillover.core.data.columns import categorical_variable, numeric_variable
from spillover.core.geometry import delaunay
from spillover.core.solvers import factorisation
from spillover.core.support.errors import Cancelled
from spillover.core.support.ids import alike_ids, locate_ids
from spillover.core.support.progress import silent
from spillover.core.support.text_files import TextTable
from spillover.core.support.waiting import abandonable, cancellable, interruptible
from spillover.core.weights.tables import group_weights

MATRIX = sparse.diags([-1.0, 4.0, -1.0], [-1, 0, 1], (50, 50), format="csc")


@pytest.mark.parametrize(
    ("module", "library", "step"),
    [
        (factorisation, "splu", lambda: factorisation.decompose(MATRIX)),
        (
            delaunay,
            "Delaunay",
            lambda: delaunay.delaunay_pairs(np.sin(np.arange(40)).reshape(2, 20).T),
        ),
    ],
)
def test_cancelling_does_not_wait_for_a_library(monkeypatch, module, library, step):
    original, may_go_on, workers = getattr(module, library), threading.Event(), []

    def stuck(*arguments, **keywords):
        workers.append(threading.current_thread())
        may_go_on.wait(30)
        return original(*arguments, **keywords)

    def check():
        if workers:
            raise Cancelled

    monkeypatch.setattr(module, "_SLOW_FROM", 0)
    monkeypatch.setattr(module, library, stuck)
    with cancellable(check), pytest.raises(Cancelled):
        step()
    assert workers[0].is_alive()
    may_go_on.set()
    workers[0].join(30)
    assert not workers[0].is_alive()


def test_factors_are_freed_by_the_thread_that_made_them(monkeypatch):
    """On any other, scipy would leak their memory."""
    threads, original = [], factorisation.splu

    class Watched:
        def __init__(self, *arguments, **keywords):
            threads.append(threading.current_thread())
            self.lu = original(*arguments, **keywords)
            self.solve, self.perm_c = self.lu.solve, self.lu.perm_c

        def __del__(self):
            threads.append(threading.current_thread())

    monkeypatch.setattr(factorisation, "_SLOW_FROM", 0)
    monkeypatch.setattr(factorisation, "splu", Watched)
    factors = factorisation.decompose(MATRIX)
    np.testing.assert_allclose(MATRIX @ factors.solve(np.ones(50)), 1)
    assert factors.perm_c.base is None
    del factors
    threads[0].join(30)
    assert threads == [threads[0]] * 2
    assert threads[0] is not threading.current_thread()


@pytest.mark.parametrize("count", [0, 1, 20_000, 40_001])
def test_an_interruptible_loop_has_every_item(count):
    assert list(interruptible(range(count))) == list(range(count))


@pytest.mark.parametrize(
    "step",
    [
        lambda texts: numeric_variable("x", texts),
        lambda texts: categorical_variable("x", texts),
        group_weights,
        lambda texts: locate_ids(texts, texts),
        alike_ids,
        lambda texts: TextTable("x.csv", "\n".join(texts).encode()),
    ],
)
def test_a_long_column_of_text_can_be_cancelled_part_way(step):
    looks = []
    with cancellable(lambda: looks.append(1)):
        step(["1", *map(str, range(9))])
        few = len(looks)
        step(list(map(str, range(100_000))))
    assert len(looks) - 2 * few >= 4


def test_a_step_that_shows_no_progress_can_still_be_cancelled():
    def check():
        raise Cancelled

    silent(0.5)
    with cancellable(check), pytest.raises(Cancelled):
        silent(0.5)


def test_an_error_reaches_the_caller():
    with cancellable(lambda: None), pytest.raises(ZeroDivisionError):
        abandonable(lambda: 1 / 0)
