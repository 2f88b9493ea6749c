"""The six families of Bernoulli arms that Wang, Tzeng and Proutiere (2023) compare on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from bai_cli.envs.bernoulli import Bernoulli
from bai_cli.envs.environment import check_arms


def _stair(k: int, arms: int) -> float:
    """Return arm k's mean, where step m holds m arms and the last step holds any that remain."""
    step, steps = ((math.isqrt(8 * count - 7) + 1) // 2 for count in (k, arms))
    return 0.75 * 3 ** (-step / steps)


def _concave(k: int, arms: int) -> float:
    share = (arms - 1) / (2 * arms) if k == 1 else 9 * (arms - k + 1) / (20 * arms)
    return math.sin(share * math.pi)


# Each function gives the mean of arm k, counted from 1, from k and the number of arms.
_MEANS: dict[str, Callable[[int, int], float]] = {
    "one_group": lambda k, arms: 0.5 if k == 1 else 0.45,
    "two_groups": lambda k, arms: 0.5 if k == 1 else 0.45 if k <= (arms + 1) // 2 else 0.4,
    "linear": lambda k, arms: 0.75 - (k - 1) / (2 * arms),
    "concave": _concave,
    "convex": lambda k, arms: 0.3 / (k + 1),
    "stair": _stair,
}


@dataclass(frozen=True)
class Family(Bernoulli):
    """Bernoulli arms whose means follow the named `shape`, for any number of arms."""

    kind = "family"

    means: tuple[float, ...] = field(init=False)
    shape: Literal["one_group", "two_groups", "linear", "concave", "convex", "stair"]
    arms: int = 10

    def __post_init__(self) -> None:
        check_arms(self.arms)
        means = tuple(_MEANS[self.shape](k, self.arms) for k in range(1, self.arms + 1))
        object.__setattr__(self, "means", means)
