"""The runs of a study with a target, chosen round by round from the results so far."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial

from simroute.studies.design import Design, Job
from simroute.studies.header import Header
from simroute.studies.results.study import Study
from simroute.studies.targets import bisection, roster
from simroute.studies.targets.answers import answer_in
from simroute.studies.targets.points import points
from simroute.studies.targets.target import Point, Target, Value

Searcher = tuple[int, str, int]
"""The number of a setting, the label of a scenario, and the number of a policy."""


class Search:
    """Its path depends on the results alone, so a study that is resumed takes the same one."""

    def __init__(self, design: Design, target: Target) -> None:
        self._design, self._target = design, target
        self._groups_of = cache(design.groups_of)
        self._labels = list(design.scenario_labels.values())
        self._jobs: dict[Searcher, Job] = {self._searcher(job): job for job in design.jobs()}
        self._curves: dict[Searcher, dict[Value, Point | None]] = {each: {} for each in self._jobs}

    def all_jobs(self) -> list[Job]:
        """All that were asked for so far, in the order of the design and then by value."""
        order = {searcher: number for number, searcher in enumerate(self._curves)}
        return sorted(self._jobs_at(self._curves), key=lambda job: order[self._searcher(job)])

    def rounds(
        self, results: Callable[[list[Job]], Study]
    ) -> Iterator[Callable[[], Iterator[Job]]]:
        """Each round's jobs, which must have ended before the next is asked for."""
        while any((wanted := self._wanted()).values()):
            for searcher, values in wanted.items():
                self._curves[searcher] |= dict.fromkeys(values)
            yield partial(self._jobs_at, wanted)
            jobs = list(self._jobs_at(wanted))
            for _, value, point, runs in points(results(jobs)):
                self._curves[self._searcher(jobs[runs["run"][0]])][value] = point

    def amended(self, header: Header) -> Header:
        tried = {value for curve in self._curves.values() for value in curve}
        values = {key: sorted({at[n] for at in tried}) for n, key in enumerate(self._target.keys)}
        update = {"sweep": header.sweep | values, "runs": len(self.all_jobs())}
        return header.model_copy(update=update)

    def _jobs_at(self, values: Mapping[Searcher, Iterable[Value]]) -> Iterator[Job]:
        """Each value meets the same days."""
        askers = defaultdict(set)
        for searcher, own in values.items():
            for value in own:
                askers[value].add(searcher)
        for value in sorted(askers):
            for job in self._design.jobs():
                if self._searcher(job) in askers[value]:
                    yield job._replace(value=value)

    def _wanted(self) -> dict[Searcher, list[Value]]:
        """Once all searches have ended, every policy is run at the others' answers too."""
        wanted = {searcher: self._next_values(searcher) for searcher in self._curves}
        if any(wanted.values()):
            return wanted
        answers: dict[tuple[int, str], set[Value]] = defaultdict(set)
        for searcher, curve in self._curves.items():
            answers[searcher[:2]].update(filter(None, [answer_in(self._target, curve)]))
        return {each: sorted(answers[each[:2]] - c.keys()) for each, c in self._curves.items()}

    def _next_values(self, searcher: Searcher) -> list[Value]:
        target, curve = self._target, self._curves[searcher]
        if not target.is_roster:
            return bisection.next_values(target, curve)
        groups = self._groups_of(self._jobs[searcher])
        return roster.next_values(target, curve, [groups[n].fixed_cost for n in target.groups])

    def _searcher(self, job: Job) -> Searcher:
        return job.setting, self._labels[job.scenario], job.policy
