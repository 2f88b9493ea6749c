"""A results file's metadata. It is plain data, and reading it never imports any code."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bai_cli.stats.moments import ConditionalMoments
from bai_cli.support.arrays import Floats
from bai_cli.support.errors import require
from bai_cli.support.package_files import digest
from bai_cli.support.phrases import listed

FORMAT_VERSION = 3

# Settings that a released strategy gained later. At these values, its runs keep their identity.
_ADDED_SETTINGS: dict[str, dict[str, Any]] = {
    "exploration_sampling": {"delay": 0, "fixed_shares": None, "bins": 3}
}


@dataclass(frozen=True)
class InstanceInfo:
    """The description of an environment. If it is `drawn`, `means` are the prior's means."""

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
        """Return a digest that distinguishes instances with the same name."""
        return digest([self.name, self.kind, self.parameters, self.source])[:8]

    @property
    def law(self) -> ConditionalMoments:
        """Return the arms' means and variances conditional on the context."""
        return ConditionalMoments(
            **{name: np.array(each) for name, each in self.conditionals.items()}
        )

    @property
    def replay(self) -> list[str]:
        """Return lines that describe a replayed table and rank its arms, if this is one."""
        if self.kind != "table":
            return []
        ranked = sorted(zip(self.arm_names, self.means, strict=True), key=lambda arm: -arm[1])
        cases = self.parameters.get("cases")
        data = f"on {cases:,} cases" if cases else f"in {self.parameters['rows']:,} rows"
        return [
            f"means of {self.parameters['outcome']} {data}",
            listed((f"{name}: {mean:.4g}" for name, mean in ranked), 30),
        ]

    @property
    def normal(self) -> bool:
        """Return whether outcomes are normal with no context, so that exact losses are known."""
        return self.kind == "gaussian" and "noise" not in self.parameters

    @property
    def drawn(self) -> bool:
        """Return whether each trial draws its own means from a prior."""
        return self.mean_spread is not None

    @cached_property
    def gaps(self) -> Floats:
        """Return the regret of recommending each arm. This does not apply if `drawn` is true."""
        return max(self.means) - np.array(self.means, dtype=float)

    @property
    def loss_unit(self) -> float:
        """Return the scale of the regrets: the largest gap, or a large gap under the prior."""
        if self.mean_spread is None:
            return float(self.gaps.max())
        return 1.0 if self.unit_range else 4 * self.mean_spread


@dataclass(frozen=True)
class StrategyInfo:
    """The description of a strategy and its settings."""

    name: str
    kind: str
    settings: dict[str, Any]
    source: str

    @cached_property
    def key(self) -> str:
        """Return a digest that distinguishes strategies with the same name."""
        added = _ADDED_SETTINGS.get(self.kind, {}).items()
        settings = dict(pair for pair in self.settings.items() if pair not in added)
        return digest(_fields_of(self) | {"settings": settings})[:8]


@dataclass(frozen=True)
class Header:
    """The description of a run: what was simulated, which trials, and with what code."""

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
        """Return the range of the run's trial numbers."""
        return range(self.start, self.start + self.trials)

    @property
    def series(self) -> tuple[str, str, int]:
        """Return the instance, strategy and root seed.

        Two runs of one series hold the same trial wherever its budget and number are the same.
        """
        return self.env.key, self.strategy.key, self.root

    @cached_property
    def family(self) -> tuple[str, str, int]:
        """Return the series, ignoring any edits to the user's own code."""
        return replace(self.env, source="").key, replace(self.strategy, source="").key, self.root

    @property
    def version(self) -> tuple[object, str]:
        """Return the series and the fingerprint of the code that simulated it."""
        return self.series, self.fingerprint

    @property
    def scope(self) -> list[Any]:
        """Return which trials of its series the run holds, and whether it has their details."""
        start = [self.start] if self.start else []
        return [self.budgets, self.trials, self.root, self.details, *start]

    def named(self) -> "Header":
        """Return the header with its run ID filled in.

        An edit to a user's file does not change the ID, so that the new run replaces the old one.
        """
        return replace(self, run=digest([*self.family[:2], self.scope])[:12])

    def narrowed(self, budgets: list[int], span: range) -> "Header":
        """Return the header for only these budgets and trials, with the same run ID."""
        seeds = {"count": len(span), "root": self.root, "start": span.start}
        config = self.config | {"budget": {"grid": budgets}, "seeds": seeds}
        return replace(self, budgets=budgets, trials=len(span), start=span.start, config=config)

    def part(self, budgets: list[int], span: range) -> "Header":
        """Return the header for the remainder of a partly superseded run.

        No command asks for such a part by its ID, so the ID can depend on the code's version. No
        other trials can then have the same ID.
        """
        part = self.narrowed(budgets, span)
        return replace(part, run=digest([self.version, part.scope])[:12])

    @property
    def rows(self) -> int:
        return self.trials * len(self.budgets)

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT_VERSION, **_fields_of(self)}, default=_fields_of)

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


def _fields_of(record: Any) -> dict[str, Any]:
    """Return the fields of a dataclass, like `asdict` but without copying their values."""
    return {name: getattr(record, name) for name in record.__dataclass_fields__}


def _migrate_from_1(env: dict[str, Any], strategy: dict[str, Any]) -> None:
    env["mean_spread"] = None
    strategy["settings"] |= _ADDED_SETTINGS.get(strategy["kind"], {})
