"""`bai allocate`: the next wave or the second stage, and the units that are assigned to it."""

import secrets
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from bai_cli.live.assignment import AssignedTable, second_stage_units, wave_units
from bai_cli.live.reports.rendering import Report, Values
from bai_cli.live.reports.wording import of_second_stage, of_wave
from bai_cli.live.second_stage_planning import describe_plan, plan_second_stage, warnings_of_plan
from bai_cli.support.errors import note, require
from bai_cli.support.limits import MAX_BUDGET
from bai_cli.support.phrases import counted
from bai_cli.support.settings import parse_share
from bai_cli.tables.data_source import STANDARD_INPUT, DataSource
from bai_cli.tables.data_warning import DataWarning, emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.experiment_log import read_log
from bai_cli.tables.writer import check_output, write_table


@dataclass(frozen=True)
class PlanSettings:
    budget: int
    wave: int | None = None
    strategy: str | None = None
    config_dir: str | None = None
    fix: tuple[str, ...] = ()
    floor: str | None = None
    output: str | None = None
    seed: int | None = None
    fresh_seed: int = field(default_factory=lambda: secrets.randbelow(10**9), init=False)

    def __post_init__(self) -> None:
        require(
            self.budget <= MAX_BUDGET, f"--budget is {self.budget:,}; the limit is {MAX_BUDGET:,}"
        )
        require(self.budget > 0, "--budget must be 1 or more")
        require(self.wave is None or self.wave > 0, "--wave must be 1 or more units")
        require(self.seed is None or self.seed >= 0, "--seed must be 0 or more")
        for name in ("strategy", "config_dir", "floor"):
            require(
                self.wave or getattr(self, name) is None,
                f"--{name.replace('_', '-')} needs --wave N, the number of units to plan",
            )

    @property
    def drawing_seed(self) -> int:
        return self.fresh_seed if self.seed is None else self.seed


Planned = tuple[Values, list[DataWarning], AssignedTable | None]


def allocate(
    source: DataSource, request: PlanSettings, units: DataSource | None
) -> tuple[Report, AssignedTable | None]:
    require(
        not units or [*source.path, *units.path].count(STANDARD_INPUT) < 2,
        "standard input, '-', can hold the log or the units for --assign, but not both",
    )
    output = None if request.output is None else Path(request.output).expanduser()
    if output is not None:
        require(units, "--assign UNITS and -o FILE go together")
        check_output(output, source.files + (units.files if units else []))
    values, data_warnings, done = (_next_wave if request.wave else _second_stage)(
        source, request, units
    )
    if done is not None:
        if output is not None:
            write_table(done.table, output)
        count, left = int(done.counts.sum()), values["left"]
        values["assigned"] = {
            "path": output and str(output),
            "units": count,
            "seed": request.drawing_seed,
        }
        if count > left:
            data_warnings = [
                *data_warnings,
                DataWarning(f"{count:,} units were assigned, and {left:,} are left"),
            ]
    emit_warnings(data_warnings)
    wording = partial(of_wave if request.wave else of_second_stage, data_warnings=data_warnings)
    return Report(values, data_warnings, wording), done


def _second_stage(source: DataSource, request: PlanSettings, units: DataSource | None) -> Planned:
    require(source.path, "name the pilot's file, or plan a first wave with --arms A,B,C --wave N")
    data = read_observations(source)
    shares = plan_second_stage(data, request.budget, request.fix)
    done = second_stage_units(units, data, shares, request.drawing_seed) if units else None
    return describe_plan(data, request.budget, shares), warnings_of_plan(data), done


def _next_wave(source: DataSource, request: PlanSettings, units: DataSource | None) -> Planned:
    from bai_cli.live.rule_lookup import (  # Hydra and Numba are slow to import
        DEFAULT_RULE,
        find_rule,
    )
    from bai_cli.live.wave_planning import plan_wave, standings

    assert request.wave
    name, budget = request.strategy or DEFAULT_RULE, request.budget
    rule = find_rule(name, request.config_dir)
    log = read_log(source)
    left = budget - log.spent
    require(
        left > 0,
        f"the log has {counted(log.spent, 'unit')}, so --budget {budget} is spent. "
        "`bai recommend` gives the verdict",
    )
    if (size := min(request.wave, left)) < request.wave:
        note(f"this is the last wave, of the {counted(left, 'unit')} left")
    # A plan alone follows from the log. An assignment must not be foreseeable.
    rng = np.random.default_rng([request.drawing_seed if units else request.seed or 0, log.spent])
    floor = parse_share(request.floor or "0", "--floor")
    shares, counts = plan_wave(log, rule, size, left, rng, request.fix, floor)
    found, data_warnings = standings(log, budget)
    done = wave_units(units, log, shares, counts, rng) if units else None
    if done and (count := int(done.counts.sum())) != size:
        text = f"--assign has {counted(count, 'unit')}, where the wave has {size:,}"
        data_warnings = [
            *data_warnings,
            DataWarning(f"{text}. All of them were assigned, in the wave's shares"),
        ]
    elif done:
        counts = done.counts
    for arm, own, following in zip(found["arms"], shares.tolist(), counts.tolist(), strict=True):
        arm |= {"share": own, "next": following}
    about = {"budget": budget, "left": left, "wave": log.waves + 1, "size": size, "strategy": name}
    return about | found, data_warnings, done
