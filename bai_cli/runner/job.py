"""A job: the checked settings of one run of a strategy on an environment."""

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
    """The config's `budget` section, which lists the budgets to simulate."""

    grid: tuple[int, ...]

    def __post_init__(self) -> None:
        require(self.grid, "budget.grid is empty: give a budget, as in budget=5000")
        require(min(self.grid) > 0, f"budget.grid must be positive, not {min(self.grid)}")
        _require_at_most(max(self.grid), limits.MAX_BUDGET, "a budget in budget.grid")
        _require_at_most(len(set(self.grid)), limits.MAX_BUDGETS, "the length of budget.grid")


@dataclass(frozen=True)
class Seeds:
    """The config's `seeds` section: the number of trials, the root seed and the first trial."""

    count: int
    root: int = 0
    start: int = 0

    def __post_init__(self) -> None:
        require(self.count > 0, f"seeds.count must be at least 1 trial, not {self.count}")
        require(self.root >= 0, f"seeds.root must be 0 or more, not {self.root}")
        require(self.start >= 0, f"seeds.start must be 0 or more, not {self.start}")
        _require_at_most(self.count, limits.MAX_TRIALS, "seeds.count")
        _require_at_most(self.start, limits.MAX_TRIALS, "seeds.start")

    @property
    def span(self) -> range:
        """Return the trial numbers."""
        return range(self.start, self.start + self.count)


@dataclass(frozen=True)
class Backend:
    """The config's `backend` section, which says where trials are simulated."""

    kind: Literal["local", "dask"] = "local"
    n_jobs: int = -1
    address: str | None = None

    def __post_init__(self) -> None:
        require(self.n_jobs != 0, "backend.n_jobs must be 1 or more, or -1 for every core")
        _require_at_most(self.n_jobs, limits.MAX_WORKERS, "backend.n_jobs")
        require(self.kind == "dask" or not self.address, "backend.address needs backend=dask")


@dataclass(frozen=True)
class _Config:
    """The top-level keys of a config."""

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
    """One strategy on one environment, with its budgets, trials and results folder."""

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
    requested: bool = True  # only a job that the user asked for may replace its older version

    def __post_init__(self) -> None:
        arms, budgets = self.env.arms, len(self.budgets)
        require(
            arms <= self.strategy.most_arms,
            f"strategy={self.strategy.kind} chooses an arm in every round, so its limit is "
            f"{self.strategy.most_arms:,} arms, and this environment has {arms:,}. Use lookahead "
            f"or another wave rule, sr, h1_sr, sh, ts_hir or uniform, which take "
            f"{limits.MAX_ARMS:,}",
        )
        minimum = self.strategy.minimum_budget(arms)
        require(
            self.budgets[0] >= minimum,
            f"the budget {self.budgets[0]} in budget.grid is too small for "
            f"{self.strategy.task(arms)}: the minimum is {minimum}",
        )
        require(
            budgets <= (most := limits.MAX_BUDGETS_TIMES_ARMS // arms),
            f"budget.grid has {budgets:,} budgets, but with {arms:,} arms the limit is {most:,}. "
            "Run the others in another command: figures and tables join the runs",
        )
        _require_at_most(
            self.seeds.count * budgets, limits.MAX_ROWS, "seeds.count x length of budget.grid"
        )
        if cases := self.env.cases:
            require(
                self.strategy.not_on_cases is None,
                f"strategy={self.strategy.kind} cannot run on a test set (env.case), because "
                f"{self.strategy.not_on_cases}. Use lookahead or another wave rule, sr, h1_sr, sh, "
                "cr, ucb_e or uniform",
            )
            require(
                self.budgets[-1] <= arms * cases,
                f"the budget {self.budgets[-1]:,} in budget.grid is more than the test set holds: "
                f"{arms:,} arms x {cases:,} cases make {arms * cases:,} evaluations. Give smaller "
                f"budgets, as in budget={max(arms * cases // 10, minimum)}",
            )
        for budget in self.budgets:
            self.strategy.check(self.env, budget)

    @cached_property
    def header(self) -> Header:
        """Return the description that is stored in the job's results file."""
        name = str(self.config["strategy"].get("name") or self.strategy.kind)
        settings = _as_stored(self.strategy.settings())
        strategy_info = StrategyInfo(
            name, self.strategy.kind, settings, _source(self.strategy.code)
        )
        instance = describe(self.env, self.config)
        scope = (list(self.budgets), self.seeds.count, self.seeds.root, self.details)
        fingerprint = run_fingerprint(self.env, self.strategy)
        header = Header("", instance, strategy_info, *scope, self.config, versions(), fingerprint)
        former = {f"{code.group}_text": code.former_source for code in self.users_code}
        return replace(header, start=self.seeds.start, origin=self.origin | former).named()

    @property
    def users_code(self) -> list[UserCode]:
        """Return the user's own environment and strategy classes, if there are any."""
        return [code for code in (self.env.code, self.strategy.code) if code]

    @property
    def afresh(self) -> bool:
        """Return whether to simulate even the trials that are stored.

        That includes a job with `seeds.start`, since picking out trials is a way of debugging them.
        """
        return self.force or self.seeds.start > 0

    @property
    def path(self) -> Path:
        """Return the path of the job's results file."""
        return run_path(self.out, self.header)


def make_job(config: dict[str, Any], config_dir: Path | None = None) -> Job:
    """Build a job from a resolved config, or raise `InputError`. No file is written."""
    checked, env = read_config(config, config_dir)
    return Job(
        env=env,
        strategy=make_strategy(_class_settings(checked.strategy, "strategy"), config_dir),
        budgets=tuple(sorted(set(checked.budget.grid))),
        seeds=checked.seeds,
        details=checked.details,
        backend=checked.backend,
        out=Path(checked.out).expanduser(),
        config=config,
        force=checked.force,
    )


def read_config(config: dict[str, Any], config_dir: Path | None) -> tuple[_Config, Environment]:
    """Check a config's top-level keys, and return them with the environment that it describes."""
    expanded = dict(config)
    for group, key in (("budget", "grid"), ("seeds", "count")):
        if not isinstance(expanded.get(group, {}), dict):  # the short form, written in YAML
            expanded[group] = {key: expanded[group]}
    checked = build_settings(_Config, expanded, "")
    require(checked.out.strip(), "out is empty: name a folder, as in out=results")
    return checked, make_env(_class_settings(checked.env, "env"), config_dir)


def describe(env: Environment, config: dict[str, Any]) -> InstanceInfo:
    """Return the plain-data description of an environment that results files store."""
    name = convert(config["env"].get("name") or env.kind, str, "env.name")
    return InstanceInfo(
        name=name,
        kind=env.kind,
        settings={
            k: v for k, v in _class_settings(config["env"], "env").items() if k != OBJECT_KEY
        },
        parameters=_as_stored(env.parameters()),
        means=env.true_means.tolist(),
        variances=env.true_variances.tolist(),
        arm_names=env.arm_names,
        conditionals={key: values.tolist() for key, values in env.conditionals()._asdict().items()},
        unit_range=env.unit_range,
        source=_source(env.code),
        mean_spread=env.mean_spread,
    )


@cache
def versions() -> dict[str, str]:
    """Return the versions of Python, this package and the numerical libraries."""
    packages = {name: library_version(name) for name in ("bai-cli", *NUMERICAL_LIBRARIES)}
    return {"python": platform.python_version()} | packages


def software() -> str:
    """Describe the installed software, which every worker of a cluster must share."""
    known = versions()
    return (
        f"bai-cli {known['bai-cli']} (code {package_digest()}) "
        f"on NumPy {known['numpy']} and Numba {known['numba']}"
    )


def _source(code: UserCode | None) -> str:
    return code.source if code else ""


def _as_stored(settings: dict[str, Any]) -> dict[str, Any]:
    """Pass settings through JSON, so that they compare equal to those read back from a file."""
    return json.loads(json.dumps(settings))


def _class_settings(section: object, group: str) -> dict[str, Any]:
    """Return a config section without the keys that the runner reads itself."""
    shared = ("name", "budgets") if group == "env" else ("name",)
    return {key: value for key, value in as_mapping(section, group).items() if key not in shared}


def _require_at_most(value: int, limit: int, what: str) -> None:
    require(value <= limit, f"{what} is {value:,}; the limit is {limit:,}")
