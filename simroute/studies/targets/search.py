"""The runs of a study with a target, chosen round by round from the results so far."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from simroute.studies.design import Design, Job
from simroute.studies.header import Header
from simroute.studies.study import Study
from simroute.studies.targets.answers import curves
from simroute.studies.targets.target import Target

Values = dict[tuple[int, int, int], set[float]]
"""By the numbers of a setting, a scenario and a policy."""


class Search:
    """Its path depends on the results alone, so a study that is resumed takes the same one."""

    def __init__(self, design: Design, target: Target) -> None:
        self._design, self._target = design, target
        self._tried: Values = defaultdict(set)

    def jobs(self, values: Values | None = None) -> Iterator[Job]:
        """At these values, or at all that were asked for so far. Each meets the same days."""
        values = self._tried if values is None else values
        for value in sorted(set[float]().union(*values.values())):
            for job in self._design.jobs():
                if value in values.get(_searcher(job), ()):
                    yield job._replace(value=value)

    def rounds(self, results: Callable[[], Study]) -> Iterator[Callable[[], Iterator[Job]]]:
        """Each round's jobs, which must have ended before the next is asked for."""
        wanted = {_searcher(job): set(self._target.next_values({})) for job in self._design.jobs()}
        while any(wanted.values()):
            for searcher, values in wanted.items():
                self._tried[searcher] |= values
            yield partial(self.jobs, wanted)
            wanted = self._next(results())

    def amended(self, header: Header) -> Header:
        values = sorted(set[float]().union(*self._tried.values()))
        sweep, runs = header.sweep | {self._target.key: values}, sum(1 for _ in self.jobs())
        return header.model_copy(update={"sweep": sweep, "runs": runs})

    def _next(self, study: Study) -> Values:
        """Once all searches have ended, every policy is run at the others' answers too."""
        target, jobs = self._target, list(self.jobs())
        wanted: Values = {}
        answers: Values = defaultdict(set)
        for _, curve, runs in curves(study.named.with_row_index("job"), target, study.axes):
            least = target.least(curve, target.suffices)
            searchers = {_searcher(jobs[number]) for number in runs["job"]}
            values = set(target.next_values(curve))
            wanted |= {searcher: values - self._tried[searcher] for searcher in searchers}
            for (setting, scenario, _), policy in product(searchers, range(len(study.labels))):
                answers[setting, scenario, policy] |= set() if least is None else {least}
        if any(wanted.values()):
            return wanted
        return {searcher: values - self._tried[searcher] for searcher, values in answers.items()}


def _searcher(job: Job) -> tuple[int, int, int]:
    return job.setting, job.scenario, job.policy
