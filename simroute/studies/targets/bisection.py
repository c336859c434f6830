"""The search for the least value of one key that meets a target."""

from collections.abc import Callable

from simroute.studies.targets.target import Curve, Point, Target, Value

# A mean need not rise with every step, so this many values below an answer are tried one by one.
_STEPS_BACK, _STEPS_BACK_WITH_NO_INTERVAL = 8, 3


def least(curve: Curve, passes: Callable[[Point], bool]) -> Value | None:
    return min((at for at, point in curve.items() if point and passes(point)), default=None)


def next_values(target: Target, curve: Curve) -> list[Value]:
    """What to try next, or nothing once the search is over.

    It tries both ends, and bisects for where the mean, and each end of its interval, meets the
    target. Then it tries the values just below the answer that chance alone may have hidden.
    """

    def untried(*indices: int) -> list[Value]:
        values: set[Value] = {(target.value(index),) for index in indices}
        return sorted(values - curve.keys())

    def spread(start: int, parts: int) -> list[Value]:
        return untried(*(start + (target.steps - start) * n // parts for n in range(parts + 1)))

    tests = target.suffices, target.may_suffice, target.surely_suffices
    firsts = [None if (at := least(curve, test)) is None else target.index(*at) for test in tests]
    answer, hopeful, _ = firsts
    if wanted := spread(0, 1) or (spread(0, 4) if answer is None else []):
        return wanted
    tried = [target.index(*at) for at in curve]
    for first in filter(None, firsts):
        if wanted := untried((max(n for n in tried if n < first) + first) // 2):
            return wanted
    if answer is None or hopeful is None:
        return [] if hopeful is None else spread(hopeful, _STEPS_BACK)
    if all(point.low is None for point in curve.values() if point):
        hopeful = max(0, answer - _STEPS_BACK_WITH_NO_INTERVAL)
    return untried(*range(max(hopeful, answer - _STEPS_BACK), answer))
