"""Planning the next wave or the second stage of a real experiment, and assigning units to it."""

import math
import secrets
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from bai_cli.live.assignment import AssignedTable, second_stage_units, wave_units
from bai_cli.live.reports.records import Assignment
from bai_cli.live.reports.second_stage_plan import SecondStagePlan
from bai_cli.live.reports.wave_plan import WaveArm, WavePlan
from bai_cli.live.rule_options import DEFAULT_RULE, declare_config_dir, declare_strategy
from bai_cli.live.second_stage_planning import describe_plan, plan_second_stage
from bai_cli.live.variance_warnings import outlier_warnings
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import note, require
from bai_cli.support.limits import MAX_BUDGET
from bai_cli.support.options import declare, declared_options, option
from bai_cli.support.phrases import counted
from bai_cli.support.settings import parse_share
from bai_cli.tables.data_source import STANDARD_INPUT, DataSource
from bai_cli.tables.data_warning import DataWarning, emit_warnings
from bai_cli.tables.experiment import read_observations
from bai_cli.tables.experiment_log import read_log
from bai_cli.tables.writer import check_output, write_table

# The headings of the command's help.
_PLAN = "the plan"
_ASSIGNING = "assigning units to arms"


@dataclass(frozen=True)
class PlanSettings:
    """The options of `allocate`, besides those for reading the data."""

    budget: int = declare(
        "Total sample size, including the units already in the log (required)", "T", _PLAN
    )
    wave: int | None = declare(
        "Number of units in the next wave (default: plan all the rest of the budget as one "
        "second stage)",
        "N",
        _PLAN,
        None,
    )
    strategy: str | None = declare_strategy(_PLAN)
    config_dir: str | None = declare_config_dir(_PLAN)
    fix: tuple[str, ...] = declare(
        "Fix an arm's share of the whole budget, as in control=0.3. May be repeated",
        "ARM=SHARE",
        _PLAN,
        (),
    )
    floor: str | None = declare(
        "Smallest share of the wave that any arm may get (default: 0)", "SHARE", _PLAN, None
    )
    assign: str | None = declare(
        "File with the next units. Each is assigned an arm at random, in the planned shares",
        "UNITS",
        _ASSIGNING,
        None,
    )
    output: str | None = declare(
        "File to which those units are written, with their arms", "FILE", _ASSIGNING, None
    )
    seed: int | None = declare(
        "Random seed for the assignment (default: a new one, which is printed)",
        "N",
        _ASSIGNING,
        None,
    )
    fresh_seed: int = field(default_factory=lambda: secrets.randbelow(10**9), init=False)

    def __post_init__(self) -> None:
        require(
            self.budget <= MAX_BUDGET,
            f"{option('budget')} is {self.budget:,}, and the limit is {MAX_BUDGET:,}",
        )
        require(self.budget > 0, f"{option('budget')} must be 1 or more")
        require(self.wave is None or self.wave > 0, f"{option('wave')} must be 1 or more units")
        require(self.seed is None or self.seed >= 0, f"{option('seed')} must be 0 or more")
        for name in ("strategy", "config_dir", "floor"):
            require(
                self.wave or getattr(self, name) is None,
                f"{option(name)} needs {option('wave')}, the number of units to plan",
            )

    @property
    def assignment_seed(self) -> int:
        return self.fresh_seed if self.seed is None else self.seed


def allocate(
    source: DataSource, settings: PlanSettings, question: Question, units: DataSource | None
) -> tuple[WavePlan | SecondStagePlan, AssignedTable | None]:
    """Plan the next units, and assign arms to `units` if they are given."""
    require(
        not units or [*source.path, *units.path].count(STANDARD_INPUT) < 2,
        f"standard input, '-', can hold the log or the units for {option('assign')}, but not both",
    )
    output = None if settings.output is None else Path(settings.output).expanduser()
    if output is not None:
        require(units, f"{option('output')} needs {option('assign')}, the units to write to it")
        check_output(output, source.files + (units.files if units else []))
    plan: WavePlan | SecondStagePlan
    if settings.wave:
        plan, assigned = _next_wave(source, settings, question, units)
    else:
        for name in declared_options(question):
            require(
                getattr(question, name) is None,
                f"{option(name)} needs {option('wave')}, because a second stage is planned from "
                "the variances alone. Give it to `recommend` at the end",
            )
        plan, assigned = _second_stage(source, settings, units)
    if assigned is not None:
        if output is not None:
            write_table(assigned.table, output)
        count = int(assigned.counts.sum())
        plan.assigned = Assignment(str(output) if output else None, count, settings.assignment_seed)
        if count > plan.left:
            text = f"{count:,} units were assigned, but the budget has only {plan.left:,} left"
            plan._warnings.append(DataWarning(text))
    emit_warnings(plan._warnings)
    return plan, assigned


def _second_stage(
    source: DataSource, settings: PlanSettings, units: DataSource | None
) -> tuple[SecondStagePlan, AssignedTable | None]:
    require(
        source.path,
        f"name the file with the pilot's data, or plan a first wave with {option('arms', 'A,B,C')} "
        f"and {option('wave')}",
    )
    data = read_observations(source)
    shares = plan_second_stage(data, settings.budget, settings.fix)
    assigned = second_stage_units(units, data, shares, settings.assignment_seed) if units else None
    return describe_plan(data, settings.budget, shares), assigned


def _next_wave(
    source: DataSource, settings: PlanSettings, question: Question, units: DataSource | None
) -> tuple[WavePlan, AssignedTable | None]:
    # Only a wave needs the simulator and its strategies, which take time to import.
    from bai_cli.live.rule_lookup import find_rule
    from bai_cli.live.wave_planning import plan_wave, standings

    assert settings.wave
    strategy, budget = settings.strategy or DEFAULT_RULE, settings.budget
    rule = find_rule(strategy, settings.config_dir)
    log = read_log(source)
    left = budget - log.spent
    require(
        left > 0,
        f"the log has {counted(log.spent, 'unit')}, so {option('budget', budget)} is spent. "
        "Use `recommend` for the verdict",
    )
    if (size := min(settings.wave, left)) < settings.wave:
        note(f"this is the last wave, since the budget has only {counted(left, 'unit')} left")
    # A plan alone can be reproduced from the log, but an assignment must not be predictable.
    seed = settings.assignment_seed if units else settings.seed or 0
    rng = np.random.default_rng([seed, log.spent])
    floor = parse_share(settings.floor or "0", option("floor"))
    shares, counts = plan_wave(log, rule, size, left, rng, settings.fix, floor)
    control = question.control_among(log.arm_names)
    found = standings(log, budget, question)
    compared = {arm.arm: arm.vs_control for arm in found.verdict.by_arm} if found.verdict else {}
    data_warnings = list(found.data_warnings)
    if log.data is not None and not found.settled:
        favoured = shares[log.observed] > 1 / len(shares)
        data_warnings += outlier_warnings(log.data, "the plan may give that arm too much", favoured)
    assigned = wave_units(units, log, shares, counts, rng) if units else None
    if assigned and (count := int(assigned.counts.sum())) != size:
        text = (
            f"{option('assign')} has {counted(count, 'unit')}, but the wave has {size:,}. All of "
            "them were assigned, in the wave's shares"
        )
        data_warnings.append(DataWarning(text))
    elif assigned:
        counts = assigned.counts
    estimates = [None if math.isnan(value) else value for value in found.estimates.tolist()]
    by_arm = map(
        WaveArm,
        log.arm_names,
        found.counts.tolist(),
        log.pending.tolist(),
        estimates,
        *(column.tolist() for column in (found.chances, shares, counts)),
        map(compared.get, log.arm_names),
    )
    plan = WavePlan(
        budget=budget,
        left=left,
        wave=log.waves + 1,
        size=size,
        strategy=strategy,
        recommended=found.recommended,
        settled=found.settled,
        contenders=found.contenders,
        control=None if control is None else log.arm_names[control],
        margin=found.verdict.margin if found.verdict else None,
        level=None if question.level is None else question.confidence,
        by_arm=list(by_arm),
        _minimize=source.minimize,
        _ahead_of_all=found.verdict is not None and found.verdict._ahead_of_all,
        _warnings=data_warnings,
    )
    return plan, assigned
