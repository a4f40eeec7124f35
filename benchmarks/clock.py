"""Timing, and the way a worker process reports."""

import json
import subprocess
import time

import numpy as np

PREDICTORS = ["x1", "x2", "x3"]


def report(work, prepare=lambda: None):
    """Print the best time, and the answer. `prepare` runs untimed before each run.

    Runs go on for ten seconds, or until there are five of them and three seconds have passed. So
    a quick job and a slow one both meet the quiet moments of a shared machine.
    """
    times = []
    while (len(times) < 5 or sum(times) < 3) and sum(times) < 10:
        prepare()
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    print(
        json.dumps(
            {
                "seconds": min(times),
                "answer": np.ravel(answer() if callable(answer) else answer).tolist(),
            }
        )
    )


def ask(*command):
    """What a worker prints last."""
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if finished.returncode:
        raise SystemExit(f"{command} failed:\n{finished.stderr}")
    return json.loads(finished.stdout.splitlines()[-1])


def at_least(figure, bound, unit="×"):
    """A table's cell: the figure, and how it stands to what is required."""
    return _judged(figure, figure >= bound, f"≥ {bound:g}", unit)


def at_most(figure, bound, unit="×"):
    return _judged(figure, figure <= bound, f"≤ {bound:g}", unit)


def _judged(figure, is_met, required, unit):
    return f"{figure:.3g}{unit} ({required}: {'met' if is_met else 'MISSED'})"
