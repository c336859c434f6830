"""Which of a table's days a scenario runs."""

from simroute.errors import AmbiguityError
from simroute.formats.time.moments import read_moment
from simroute.scenario.build.inputs import Inputs
from simroute.support.notices import counted, some
from simroute.support.options import OptionError


def chosen_day(inputs: Inputs, picked: object) -> int | None:
    """The day that the key `day` picks, or else the first. None unless the days are separate."""
    if not inputs.is_daily:
        return None
    days = {inputs.clock.day_name(day).casefold(): day for day in inputs.rows_by_day}
    if picked is None:
        return next(iter(days.values()))
    text = str(picked).strip().casefold()
    if text.isascii() and text.isdecimal() and len(text) < 9:
        text = str(int(text))
    if text in days:
        return days[text]
    try:
        order = inputs.request_table.table.options.date_order
        if (day := read_moment(text, order).day) and day in inputs.rows_by_day:
            return day
    except AmbiguityError as error:
        raise OptionError("demand.day", str(error)) from None
    except ValueError:
        pass
    names = list(map(inputs.clock.day_name, inputs.rows_by_day))
    listed = some(names) + (f" {names[-1]}" if len(names) > 5 else "")
    problem = f'no request is on "{picked}". The table has {counted(len(names), "day")}: {listed}.'
    raise OptionError("demand.day", problem)
