"""Progress and cancellation for long work, and early notice of what it will cost."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from time import monotonic
from typing import Callable

from .waiting import checkpoint

Progress = Callable[[float], None]
"""Receives the share of the work done, from 0 to 1. It cancels by raising `Cancelled`."""

LONG = 45.0
"""Seconds still to go that deserve a notice. Under a minute, since estimates are rough."""
_WATCH = 2.0
"""Seconds over which the pace is measured."""
_MUCH_LONGER = 3.0
ANY_WORK = "this stage"


def silent(_share: float) -> None:
    """Show no progress. A run that can be cancelled still stops here."""
    checkpoint()


def portion(progress: Progress, start: float, stop: float) -> Progress:
    """Map a step's own 0 to 1 onto its part of a longer job."""
    return lambda share: progress(start + (stop - start) * share)


@dataclass
class _Listener:
    say: Callable[[str], None]
    show: Callable[[str], None] | None = None
    quiet_until: float = 0.0
    """An estimate that ends before this time adds little to the last one, but for a new remedy."""
    remedies: set[str] = field(default_factory=lambda: {""})
    shown: set[str] = field(default_factory=set)


_listener: ContextVar[_Listener] = ContextVar("listener")


@contextmanager
def cost_notices(
    say: Callable[[str], None], show: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Send the notices of one run to `say`. Otherwise they go to the logger "spillover".

    `show` is told of each piece of work that is taking a while.
    """
    token = _listener.set(_Listener(say, show))
    try:
        yield
    finally:
        _listener.reset(token)


def forecast(progress: Progress, work: str, remedy: str = "", watch: float = _WATCH) -> Progress:
    """Pass progress on, and give notice as soon as its pace shows that `work` will take long.

    The pace is measured, so the estimate suits the computer. It is only as good as the shares are
    even. Notices stay out of results, which must not vary from run to run.
    """
    unheard = _Listener(logging.getLogger("spillover").warning)
    mark: tuple[float, float] | None = None

    def watched(share: float) -> None:
        nonlocal mark
        now = monotonic()
        if mark is None or share <= 0:
            mark = now, share
        elif now - mark[0] >= watch and share > mark[1]:
            left = (1 - share) * (now - mark[0]) / (share - mark[1])
            mark, listener = (now, share), _listener.get(unheard)
            if listener.show and work != ANY_WORK and work not in listener.shown:
                listener.shown.add(work)
                listener.show(f"Working on {work}…")
            is_news = now + left > listener.quiet_until or remedy not in listener.remedies
            if left >= LONG and is_news:
                listener.quiet_until = now + _MUCH_LONGER * left
                listener.remedies.add(remedy)
                notice = f"At this pace, {work} will take about {duration(left)} more. {remedy}"
                listener.say(notice.strip())
        progress(share)

    return watched


def duration(seconds: float) -> str:
    """'1 minute', '25 minutes', '3 hours': no more precise than an estimate deserves."""
    units = (("day", 86_400), ("hour", 3_600))
    unit, length = next((each for each in units if seconds >= 2 * each[1]), ("minute", 60))
    count = max(round(float(f"{seconds / length:.2g}")), 1)
    return f"{count:,} {unit}{'s' * (count > 1)}"
