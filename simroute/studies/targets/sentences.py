"""The answer to a target, in sentences that are true of all requests, the lost ones too."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import inf
from typing import TYPE_CHECKING

from polars import col

from simroute.record.metrics.catalogue import METRICS
from simroute.record.metrics.losses import LOSS_REASONS, loss_metric, meaning
from simroute.record.metrics.scales import Scale, scale_of, written
from simroute.studies.names import listed
from simroute.studies.results.findings import with_interval
from simroute.studies.results.statistics import HINDSIGHT
from simroute.studies.targets import roster
from simroute.studies.targets.points import counts_losses, daily_mean
from simroute.studies.targets.target import Point, Target, Value
from simroute.support.notices import counted, some

if TYPE_CHECKING:
    from simroute.studies.results.study import Study
    from simroute.studies.targets.answers import Answer

# No larger fleet of the same kind serves these.
_BEYOND_NUMBERS = ("too-large", "no-skill", "no-time", "no-way")
_SHARES_SERVED = ("success_ratio", "on_time_ratio")
_MOST_REASONS, _MOST_VALUES = 3, 12
_PERCENT = Scale(100, "%")


def headline(study: "Study") -> list[str]:
    """The answer, for each setting of the other keys."""
    if not study.answers:
        return ["The search for the target has not ended, so there is no answer yet."]
    settings = defaultdict(list)
    for answer in study.answers:
        if answer.which["policy"] != HINDSIGHT or len(study.labels) == 1:
            settings[tuple(answer.which[key] for key in study.varied)].append(answer)
    lines = []
    for answers in settings.values():
        where, text = study.names.setting(answers[0].which, study.varied), _headline(study, answers)
        lines.append(f"With {where}: {text}" if where else text[0].upper() + text[1:])
    return lines


def details(study: "Study") -> list[tuple[str, str]]:
    """For each policy and setting, what the search found."""
    keys = [*study.varied, "policy"]
    return [
        (study.names.setting(answer.which, keys), " ".join(_details(study, answer)))
        for answer in study.answers
    ]


def notes(study: "Study", answer: "Answer") -> Iterator[str]:
    """What else a reader should know of one answer."""
    target = _target(study)
    failed = sorted(at for at, runs in answer.runs.items() if runs["error"].is_not_null().any())
    if failed:
        yield f"Runs failed with {_some(study, failed)}, which count as not enough."
    if (point := answer.point) is None:
        yield from [f"Its runs have no {study.analysis(target.metric).metric.label}."] * (
            not failed
        )
        return
    if answer.value is None:
        yield from _obstacles(study, answer)
    elif not target.is_roster:
        larger = {at: p for at, p in answer.curve.items() if p and at > answer.value}
        if short := sorted(at for at, p in larger.items() if not target.suffices(p)):
            yield f"More is not always enough: it is missed again with {_some(study, short)}."
    shares = _shares(answer)
    if target.metric != "success_ratio":
        yield f"It serves {_PERCENT.text(shares['served'])} of the requests."
    if _counts_losses(study) and point.missed:
        yield f"The {_PERCENT.text(point.missed)} that are lost count as missing the target."
    if _counts_losses(study) and shares.get("cancelled"):
        yield f"The {_PERCENT.text(shares['cancelled'])} that customers cancelled are left out."


def goal(study: "Study") -> str:
    """Such as "to serve 95% of the requests within 60 min"."""
    target = _target(study)
    metric, level = study.analysis(target.metric).metric, scale(study).exact(target.level)
    if target.at_least and target.metric in _SHARES_SERVED:
        within = f" within {target.deadline}" if target.deadline else ""
        when = " on time" if target.metric == "on_time_ratio" else within
        return f"to serve {level} of the requests{when}"
    if _counts_losses(study) and metric.of == "wait" and metric.quantile:
        share = f"{_PERCENT.exact(metric.quantile)} of the requests"
        return f"to reach {share if metric.is_percentile else 'every request'} within {level}"
    beyond = "more" if target.at_least else "less"
    if _counts_losses(study):
        return f"to serve every request, with a {metric.label} of {level} or {beyond}"
    each_day = "" if metric.weight or not study.is_pooled else " on average"
    return f"to keep {metric.label} at {level} or {beyond}{each_day}"


def scale(study: "Study") -> Scale:
    """For the target's metric."""
    target = _target(study)
    found = scale_of(study.analysis(target.metric).metric, study.header.units, [target.level])
    return found._replace(places=max(found.places, 1))


def spoken(study: "Study", value: Value) -> str:
    """Such as "4 vehicles", or "2 vehicles at north and 3 vehicles at south"."""
    settings = _target(study).settings(value)
    return listed([study.names.phrase(key, each) for key, each in settings.items()])


def figure(study: "Study", point: Point) -> str:
    """With the places that it takes to tell it from the target."""
    if point.mean == inf:
        return "endless, as requests are lost"
    high = None if point.high == inf else point.high
    return with_interval(scale(study), point.mean, point.low, high, _target(study).level)


def _headline(study: "Study", answers: Sequence["Answer"]) -> str:
    target, names = _target(study), study.names
    measured = [answer for answer in answers if answer.point]
    first = min(measured, key=lambda answer: answer.rank(target), default=None)
    if first is None or first.point is None or first.measured_at is None:
        return "there is no answer, since its runs failed or had nothing to measure."
    if first.value is None:
        name = names[target.keys[0]]
        ends = " to ".join(name.value(target.written(end)) for end in (target.first, target.last))
        what = f"{'number of ' * bool(name.noun)}{name.title} from {ends}"
        what = f"roster of {ends} {name.noun}s in each group" if target.is_roster else what
        text = f"no {what} is enough {goal(study)}."
        under = f"with {spoken(study, first.measured_at)} under {first.which['policy']}"
        if first.point.mean == inf:
            return f"{text} At best {_PERCENT.text(first.point.missed)} are lost, {under}."
        return f"{text} The best is {scale(study).text(first.point.mean, [target.level])}, {under}."
    alike = [a for a in measured if a.value == first.value and a.rank(target) == first.rank(target)]
    several = names[target.keys[0]].noun and first.value != (1,)
    policies = listed([answer.which["policy"] for answer in alike], "or")
    verb = "are" if several else "is"
    text = f"{spoken(study, first.value)} {verb} enough {goal(study)}, under {policies}."
    if target.metric == "success_ratio":
        shares = list(map(_shares, alike))
        if all(each.get("on_time", inf) < each["served"] for each in shares):
            on_time = _PERCENT.text(max(each["on_time"] for each in shares), [target.level])
            at_best = " at best" * (len(alike) > 1)
            text += f" Some are served past their due times: {on_time} are on time{at_best}."
    costs = {_cost(study, answer) for answer in alike}
    return f"{text} {costs.pop()}".rstrip() if len(costs) == 1 else text


def _details(study: "Study", answer: "Answer") -> Iterator[str]:
    target, point = _target(study), answer.point
    if point is None or answer.measured_at is None:
        yield from ("No answer.", *notes(study, answer))
        return
    label = study.analysis(target.metric).metric.label
    found = f"{spoken(study, answer.measured_at)}: {label} {figure(study, point)}"
    if point.days > 1:
        found += f", and the target is met on {point.days_met:,} of {point.days:,} {study.unit}s."
    else:
        found += f" on a single {study.unit}, which says nothing of others."
    low, high = answer.range(target)
    if answer.value is None:
        yield f"None is enough. The best is {found}"
        yield from ["That is within chance of the target."] * target.may_suffice(point)
    elif target.is_roster:
        yield found
        least = "is the cheapest" if roster.is_priced(answer.curve) else "has the fewest vehicles"
        tried = counted(len(answer.curve), "roster")
        yield f"It {least} of those that are enough, among {tried} tried."
        yield from ["It may be enough only by chance."] * (not target.surely_suffices(point))
    else:
        yield found[0].upper() + found[1:]
        yield from ["It is the least that was tried."] * (answer.value == (target.first,))
        if low is not None and low != high:
            name = study.names[target.key]
            least, most = (
                name.value(target.written(*end)) for end in (low, high or (target.last,))
            )
            yield f"Allowing for chance, it takes {least} to {'over ' * (high is None)}{most}."
    in_headline = len(study.labels) == 1 and answer.value is not None
    yield from filter(None, ["" if in_headline else _cost(study, answer), *notes(study, answer)])


def _cost(study: "Study", answer: "Answer") -> str:
    if not (study.is_priced and answer.measured_at):
        return ""
    names = ("cost", "dates", "served")
    means = daily_mean(answer.runs[answer.measured_at], **{name: col(name) for name in names})
    a_day, each = (
        written(METRICS["cost"], means["cost"] / (means[name] or 1), study.header.units)
        for name in names[1:]
    )
    return (
        f"It costs {a_day} a day{f', or {each} for each request served' * bool(means['served'])}."
    )


def _obstacles(study: "Study", answer: "Answer") -> Iterator[str]:
    """Why the best value falls short."""
    target, shares, at = _target(study), _shares(answer), answer.measured_at
    assert at
    lost = {reason: shares[reason] for reason in LOSS_REASONS if shares.get(reason)}
    of_losses = (*_SHARES_SERVED, "served", "on_time", "value_served", "required_missed")
    if is_about_losses := target.metric in of_losses or _counts_losses(study):
        for reason in sorted(lost, key=lost.__getitem__, reverse=True)[:_MOST_REASONS]:
            share = _PERCENT.text(lost[reason])
            yield f"{share} of the requests are lost as {reason}: {meaning(reason)}."
    possible = 1 - sum(lost.get(reason, 0.0) for reason in _BEYOND_NUMBERS)
    is_share = target.metric in _SHARES_SERVED and target.at_least
    measured = sorted(value for value, point in answer.curve.items() if point)
    if target.noun and is_share and not target.is_met_by(possible):
        most = _PERCENT.text(possible, [target.level])
        yield f"No number of these {target.noun}s can serve more than {most}."
    elif at < measured[-1]:
        yield f"More, up to {spoken(study, measured[-1])}, did no better."
        commonest = max(lost, key=lost.__getitem__, default=None)
        if target.noun and is_about_losses and commonest == "out-of-reach":
            yield "Check the speed and the shifts. The policy anticipate spreads idle vehicles out."
    elif not lost or lost.keys() - {*_BEYOND_NUMBERS, "cancelled"}:
        yield f"More than {spoken(study, at)} may do better."
    if len(answer.curve) <= target.steps and not target.is_roster:
        yield f"The search tried {_some(study, sorted(answer.curve))}."


def _shares(answer: "Answer") -> dict[str, float]:
    """Of all requests at the answer: those `served`, `on_time`, and lost for each reason."""
    runs = answer.runs[answer.measured_at or ()]
    names = {name: name for name in ("requests", "served", "on_time")}
    names |= {reason: loss_metric(reason) for reason in LOSS_REASONS}
    counts = daily_mean(runs, **{k: col(name) for k, name in names.items() if name in runs.columns})
    return {name: count / (counts["requests"] or 1) for name, count in counts.items()}


def _some(study: "Study", values: Sequence[Value]) -> str:
    if _target(study).is_roster:
        return some([" + ".join(map(str, value)) for value in values])
    name = study.names[_target(study).key]
    numbers = some([name.value(_target(study).written(*value)) for value in values], _MOST_VALUES)
    return f"{numbers} {name.title}" if name.noun else f"{name.title} {numbers}"


def _counts_losses(study: "Study") -> bool:
    target = _target(study)
    return counts_losses(target, study.analysis(target.metric).metric)


def _target(study: "Study") -> Target:
    assert study.header.target
    return study.header.target
