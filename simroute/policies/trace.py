"""What a policy records of its own workings, for the table `Run.trace`."""

from dataclasses import dataclass, field


@dataclass
class Trace:
    """Rows of time, name, value and label. A row has either a value or a label."""

    rows: list[tuple[float, str, float | None, str | None]] = field(default_factory=list)

    def add(self, time: float, **readings: float | str) -> None:
        for name, reading in readings.items():
            if isinstance(reading, str):
                self.rows.append((time, name, None, reading))
            else:
                self.rows.append((time, name, float(reading), None))
