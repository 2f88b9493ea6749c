"""What a results file says about itself: plain data, from which nothing is ever imported."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bai_cli.stats.moments import ConditionalMoments
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require
from bai_cli.support.package_files import digest

FORMAT_VERSION = 3

# Settings that a released strategy gained later. At these values, its runs keep their identity.
_ADDED_SETTINGS: dict[str, dict[str, Any]] = {
    "exploration_sampling": {"delay": 0, "fixed_shares": None, "bins": 3}
}


@dataclass(frozen=True)
class InstanceInfo:
    """An environment. If it is `drawn` for each trial, `means` are the prior's."""

    name: str
    kind: str
    settings: dict[str, Any]  # as configured, for labels
    parameters: dict[str, Any]
    means: list[float]
    variances: list[float]
    arm_names: list[str]
    conditionals: dict[str, list[Any]]
    unit_range: bool
    source: str  # a digest of the user's own code, or empty
    mean_spread: float | None  # the prior's standard deviation

    @cached_property
    def key(self) -> str:
        """Tells apart instances that share a name."""
        return digest([self.name, self.kind, self.parameters, self.source])[:8]

    @property
    def law(self) -> ConditionalMoments:
        return ConditionalMoments(
            **{name: np.array(each) for name, each in self.conditionals.items()}
        )

    @property
    def replay(self) -> list[str]:
        """For a replayed table, lines that say what was replayed and how its arms rank."""
        if self.kind != "table":
            return []
        ranked = sorted(zip(self.arm_names, self.means, strict=True), key=lambda arm: -arm[1])
        return [
            f"means of {self.parameters['outcome']} in {self.parameters['rows']:,} rows",
            ", ".join(f"{name}: {mean:.4g}" for name, mean in ranked),
        ]

    @property
    def normal(self) -> bool:
        """Whether its outcomes are normal and have no context, so that exact values are known."""
        return self.kind == "gaussian" and "noise" not in self.parameters

    @property
    def drawn(self) -> bool:
        return self.mean_spread is not None

    @cached_property
    def gaps(self) -> Floats:
        """The regret of recommending each arm, unless the instance is `drawn`."""
        return max(self.means) - np.array(self.means, dtype=float)

    @property
    def loss_unit(self) -> float:
        """The largest gap, or for a drawn instance a large one."""
        if self.mean_spread is None:
            return float(self.gaps.max())
        return 1.0 if self.unit_range else 4 * self.mean_spread


@dataclass(frozen=True)
class StrategyInfo:
    """A strategy with its settings."""

    name: str
    kind: str
    settings: dict[str, Any]
    source: str

    @cached_property
    def key(self) -> str:
        added = _ADDED_SETTINGS.get(self.kind, {}).items()
        settings = dict(pair for pair in self.settings.items() if pair not in added)
        return digest(_shallow(self) | {"settings": settings})[:8]


@dataclass(frozen=True)
class Header:
    run: str
    env: InstanceInfo
    strategy: StrategyInfo
    budgets: list[int]
    trials: int
    root: int
    details: bool
    config: dict[str, Any]
    versions: dict[str, str]
    fingerprint: str
    start: int = 0  # the number of the first trial
    # For a user's own code, the --config-dir and the names of the configs that found it. Also
    # `env_text` and `strategy_text`: the `source` that release 0.2.0 and earlier gave that code.
    origin: dict[str, str] = field(default_factory=dict)

    @property
    def span(self) -> range:
        return range(self.start, self.start + self.trials)

    @property
    def series(self) -> tuple[str, str, int]:
        """Runs of one series have the same trial wherever they share its budget and number."""
        return self.env.key, self.strategy.key, self.root

    @cached_property
    def family(self) -> tuple[str, str, int]:
        """The series, whatever the edits to a user's files."""
        return replace(self.env, source="").key, replace(self.strategy, source="").key, self.root

    @property
    def version(self) -> tuple[object, str]:
        """The series, with the code that simulated it."""
        return self.series, self.fingerprint

    @property
    def scope(self) -> list[Any]:
        """Which of its series' trials it holds, and whether with pulls and estimates."""
        start = [self.start] if self.start else []
        return [self.budgets, self.trials, self.root, self.details, *start]

    def named(self) -> "Header":
        """An edit to a user's file keeps the run's name, so that the new run replaces the old."""
        return replace(self, run=digest([*self.family[:2], self.scope])[:12])

    def narrowed(self, budgets: list[int], span: range) -> "Header":
        """The header for only those of its budgets and trials, still with this one's name."""
        seeds = {"count": len(span), "root": self.root, "start": span.start}
        config = self.config | {"budget": {"grid": budgets}, "seeds": seeds}
        return replace(self, budgets=budgets, trials=len(span), start=span.start, config=config)

    def part(self, budgets: list[int], span: range) -> "Header":
        """Nobody asks for a part, so its name is one that no other trials can have."""
        part = self.narrowed(budgets, span)
        return replace(part, run=digest([self.version, part.scope])[:12])

    @property
    def rows(self) -> int:
        return self.trials * len(self.budgets)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT_VERSION, **_shallow(self)}, default=_shallow)

    @staticmethod
    def from_json(text: str | bytes) -> "Header":
        fields = json.loads(text)
        version = fields.pop("format")
        require(
            version <= FORMAT_VERSION,
            f"it has format version {version}, from a newer release: upgrade bai to read it",
        )
        if version == 1:
            _migrate_from_1(fields["env"], fields["strategy"])
        env, strategy = InstanceInfo(**fields.pop("env")), StrategyInfo(**fields.pop("strategy"))
        return Header(env=env, strategy=strategy, **fields)


def _shallow(record: Any) -> dict[str, Any]:
    """As `asdict`, without its copy of every number."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


def _migrate_from_1(env: dict[str, Any], strategy: dict[str, Any]) -> None:
    env["mean_spread"] = None
    strategy["settings"] |= _ADDED_SETTINGS.get(strategy["kind"], {})
