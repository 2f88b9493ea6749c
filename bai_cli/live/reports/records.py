"""The small typed values that results are made of."""

from dataclasses import dataclass, fields
from typing import Any


def json_fields(result: Any) -> dict[str, Any]:
    """Return a dataclass's public fields by name, leaving out an optional field that is not set."""
    values = ((field, getattr(result, field.name)) for field in fields(result))
    return {
        field.name: value
        for field, value in values
        if not field.name.startswith("_") and not (value is None and field.default is None)
    }


class Record(dict[str, Any]):
    """The base of a dataclass that is also a dict, so `record.low` and `record["low"]` agree."""

    def __post_init__(self) -> None:
        self.update(json_fields(self))


@dataclass(frozen=True, eq=False)
class Interval(Record):
    """An estimate with its confidence interval.

    Attributes:
        estimate: The point estimate.
        low: The lower confidence limit.
        high: The upper confidence limit.
    """

    estimate: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ControlComparison(Record):
    """An arm's mean against the control's. The intervals of all arms hold simultaneously.

    Attributes:
        estimate: The arm's mean minus the control's, whether higher or lower is better.
        low: The lower confidence limit of that difference.
        high: The upper confidence limit of that difference.
        relative: The lift: the difference divided by the size of the control's mean, so 0.4 is
            40%. It is None if that mean is 0.
        relative_low: The lift's lower limit, or None if the control's mean could be 0.
        relative_high: The lift's upper limit, or None likewise.
    """

    estimate: float
    low: float
    high: float
    relative: float | None
    relative_low: float | None
    relative_high: float | None


@dataclass(frozen=True, eq=False)
class Assignment(Record):
    """A summary of the units that were randomised.

    Attributes:
        path: The file that they were written to, or None.
        units: The number of units.
        seed: The random seed, which reproduces the assignment.
    """

    path: str | None
    units: int
    seed: int
