"""The options that say what a verdict must show, which `recommend`, `allocate` and `race` share."""

from dataclasses import dataclass

from bai_cli.support.errors import require, suggestion
from bai_cli.support.options import declare, option
from bai_cli.support.phrases import listed
from bai_cli.support.settings import parse_share
from bai_cli.tables.names import name_key

DEFAULT_LEVEL = 0.95
_GROUP = "what to decide"


@dataclass(frozen=True)
class Question:
    """What the user wants to decide from the data."""

    control: str | None = declare(
        "Also compare every other arm with this one, giving its difference and relative lift "
        "with simultaneous confidence intervals",
        "ARM",
        _GROUP,
        None,
    )
    margin: str | None = declare(
        "Call the result settled once no arm can be better than the recommended one by more than "
        "this. Give it in the outcome's units, or as a percentage of that arm's mean, such as 2% "
        "(default: the recommended arm must be better than every other)",
        "X",
        _GROUP,
        None,
    )
    level: str | None = declare(
        f"Confidence level of every interval, and of the verdict (default: {DEFAULT_LEVEL})",
        "P",
        _GROUP,
        None,
    )

    def __post_init__(self) -> None:
        require(self.margin_for(1) >= 0, f"{option('margin')} must be 0 or more, not {self.margin}")
        require(
            0.5 <= self.confidence <= 0.999999,
            f"{option('level')} must be from 0.5 to 0.999999, as in {option('level', 0.9)}, not "
            f"{self.level}",
        )

    @property
    def confidence(self) -> float:
        return DEFAULT_LEVEL if self.level is None else parse_share(self.level, option("level"))

    @property
    def tail(self) -> float:
        """Return the probability that an interval leaves on each side."""
        return round((1 - self.confidence) / 2, 12)

    def margin_for(self, mean: float) -> float:
        """Return the margin in the outcome's units, given the recommended arm's mean."""
        if self.margin is None:
            return 0.0
        margin = parse_share(self.margin, option("margin"))
        return margin * abs(mean) if self.margin.endswith("%") else margin

    def control_among(self, names: list[str]) -> int | None:
        """Return the position of the control arm, or None if there is none."""
        if self.control is None:
            return None
        keys = list(map(name_key, names))
        require(
            name_key(self.control) in keys,
            f"there is no arm '{self.control}' for {option('control')}."
            f"{suggestion(self.control, names)} The arms are: {listed(names, 30)}",
        )
        return (
            names.index(self.control)
            if self.control in names
            else keys.index(name_key(self.control))
        )
