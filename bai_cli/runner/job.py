"""One run, checked and ready to start."""

import json
import platform
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

from bai_cli.engine.strategy import Strategy
from bai_cli.envs.environment import Environment
from bai_cli.plugins.user_code import UserCode
from bai_cli.plugins.user_objects import OBJECT_KEY
from bai_cli.results.storage.paths import run_path
from bai_cli.results.storage.run_header import Header, InstanceInfo, StrategyInfo
from bai_cli.runner.catalog import make_env, make_strategy
from bai_cli.runner.fingerprint import NUMERICAL_LIBRARIES, library_version, run_fingerprint
from bai_cli.support import limits
from bai_cli.support.errors import require
from bai_cli.support.package_files import package_digest
from bai_cli.support.settings import as_mapping, build_settings, convert


@dataclass(frozen=True)
class Budget:
    grid: tuple[int, ...]

    def __post_init__(self) -> None:
        require(self.grid, "budget.grid is empty: give a budget, as in budget=5000")
        require(min(self.grid) > 0, f"budget.grid must be positive, not {min(self.grid)}")
        _within(max(self.grid), limits.MAX_BUDGET, "a budget in budget.grid")
        _within(len(set(self.grid)), limits.MAX_BUDGETS, "the length of budget.grid")


@dataclass(frozen=True)
class Seeds:
    count: int
    root: int = 0
    start: int = 0

    def __post_init__(self) -> None:
        require(self.count > 0, f"seeds.count must be at least 1 trial, not {self.count}")
        require(self.root >= 0, f"seeds.root must be 0 or more, not {self.root}")
        require(self.start >= 0, f"seeds.start must be 0 or more, not {self.start}")
        _within(self.count, limits.MAX_TRIALS, "seeds.count")
        _within(self.start, limits.MAX_TRIALS, "seeds.start")

    @property
    def span(self) -> range:
        return range(self.start, self.start + self.count)


@dataclass(frozen=True)
class Backend:
    kind: Literal["local", "dask"] = "local"
    n_jobs: int = -1
    address: str | None = None

    def __post_init__(self) -> None:
        require(self.n_jobs != 0, "backend.n_jobs must be 1 or more, or -1 for every core")
        _within(self.n_jobs, limits.MAX_WORKERS, "backend.n_jobs")
        require(self.kind == "dask" or not self.address, "backend.address needs backend=dask")


@dataclass(frozen=True)
class _Config:
    env: Any
    strategy: Any
    budget: Budget
    seeds: Seeds
    out: str
    backend: Backend = field(default_factory=Backend)
    details: bool = True
    force: bool = False


@dataclass(frozen=True)
class Job:
    env: Environment
    strategy: Strategy
    budgets: tuple[int, ...]
    seeds: Seeds
    details: bool
    backend: Backend
    out: Path
    config: dict[str, Any]
    force: bool = False
    origin: dict[str, str] = field(default_factory=dict)
    requested: bool = True  # by the user, so that it may replace an earlier version of itself

    def __post_init__(self) -> None:
        arms, budgets = self.env.arms, len(self.budgets)
        minimum = self.strategy.minimum_budget(arms)
        require(
            self.budgets[0] >= minimum,
            f"budget.grid has {self.budgets[0]}, too small for {self.strategy.task(arms)}: "
            f"the minimum is {minimum}",
        )
        _within(arms * budgets, limits.MAX_BUDGETS_TIMES_ARMS, "arms x the length of budget.grid")
        _within(self.seeds.count * budgets, limits.MAX_ROWS, "seeds.count x length of budget.grid")
        for budget in self.budgets:
            self.strategy.check(self.env, budget)

    @cached_property
    def header(self) -> Header:
        name = str(self.config["strategy"].get("name") or self.strategy.kind)
        settings = _as_stored(self.strategy.settings())
        method = StrategyInfo(name, self.strategy.kind, settings, _source(self.strategy.code))
        instance = describe(self.env, self.config)
        scope = (list(self.budgets), self.seeds.count, self.seeds.root, self.details)
        fingerprint = run_fingerprint(self.env, self.strategy)
        header = Header("", instance, method, *scope, self.config, versions(), fingerprint)
        former = {f"{code.group}_text": code.former_source for code in self.users_code}
        return replace(header, start=self.seeds.start, origin=self.origin | former).named()

    @property
    def users_code(self) -> list[UserCode]:
        return [code for code in (self.env.code, self.strategy.code) if code]

    @property
    def afresh(self) -> bool:
        """Whether to simulate even what is stored. Picking out trials is a way of debugging."""
        return self.force or self.seeds.start > 0

    @property
    def path(self) -> Path:
        return run_path(self.out, self.header)


def make_job(config: dict[str, Any], config_dir: Path | None = None) -> Job:
    """Check a resolved config. Raises `InputError`, and touches no file."""
    checked, env = read_config(config, config_dir)
    return Job(
        env=env,
        strategy=make_strategy(_own_keys(checked.strategy, "strategy"), config_dir),
        budgets=tuple(sorted(set(checked.budget.grid))),
        seeds=checked.seeds,
        details=checked.details,
        backend=checked.backend,
        out=Path(checked.out).expanduser(),
        config=config,
        force=checked.force,
    )


def read_config(config: dict[str, Any], config_dir: Path | None) -> tuple[_Config, Environment]:
    expanded = dict(config)
    for group, key in (("budget", "grid"), ("seeds", "count")):
        if not isinstance(expanded.get(group, {}), dict):  # the short form, written in YAML
            expanded[group] = {key: expanded[group]}
    checked = build_settings(_Config, expanded, "")
    require(checked.out.strip(), "out is empty: name a folder, as in out=results")
    return checked, make_env(_own_keys(checked.env, "env"), config_dir)


def describe(env: Environment, config: dict[str, Any]) -> InstanceInfo:
    name = convert(config["env"].get("name") or env.kind, str, "env.name")
    return InstanceInfo(
        name=name,
        kind=env.kind,
        settings={k: v for k, v in _own_keys(config["env"], "env").items() if k != OBJECT_KEY},
        parameters=_as_stored(env.parameters()),
        means=env.true_means.tolist(),
        variances=env.true_variances.tolist(),
        arm_names=env.arm_names,
        conditionals={key: each.tolist() for key, each in env.conditionals()._asdict().items()},
        unit_range=env.unit_range,
        source=_source(env.code),
        mean_spread=env.mean_spread,
    )


@cache
def versions() -> dict[str, str]:
    packages = {name: library_version(name) for name in ("bai-cli", *NUMERICAL_LIBRARIES)}
    return {"python": platform.python_version()} | packages


def software() -> str:
    """Name what is installed, which every worker of a cluster must share."""
    known = versions()
    return (
        f"bai-cli {known['bai-cli']} (code {package_digest()}) "
        f"on NumPy {known['numpy']} and Numba {known['numba']}"
    )


def _source(code: UserCode | None) -> str:
    return code.source if code else ""


def _as_stored(settings: dict[str, Any]) -> dict[str, Any]:
    """Through JSON, so that they compare equal to those read back from a file."""
    return json.loads(json.dumps(settings))


def _own_keys(section: object, group: str) -> dict[str, Any]:
    """A section without the keys that the runner reads itself."""
    shared = ("name", "budgets") if group == "env" else ("name",)
    return {key: value for key, value in as_mapping(section, group).items() if key not in shared}


def _within(value: int, limit: int, what: str) -> None:
    require(value <= limit, f"{what} is {value:,}; the limit is {limit:,}")
