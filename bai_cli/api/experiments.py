"""Analysing and planning real experiments."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from bai_cli.api.arguments import Cells, Data, Names, data_source, settings_from, with_data
from bai_cli.api.conventions import Location, public_function
from bai_cli.live import planning, recommendation
from bai_cli.live.assignment import AssignedTable
from bai_cli.live.reports.second_stage_plan import SecondStagePlan
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.reports.wave_plan import WavePlan
from bai_cli.live.verdict_options import Question
from bai_cli.tables.serialising import as_frame


@public_function
def recommend(
    data: Data,
    *,
    arm: Names = None,
    outcome: Names = None,
    context: Names = None,
    minimize: bool | None = False,
    bins: int | None = 3,
    arms: Names = None,
    where: Names = None,
    per: str | None = None,
    covariate: Names = None,
    count: str | int | None = None,
    successes: str | None = None,
    sd: str | None = None,
    se: str | None = None,
    unit: Names = None,
    combine: Literal["mean", "sum", "max"] | None = None,
    block: Names = None,
    arms_in: Literal["columns", "sheets", "files"] | None = None,
    blank: Literal["missing", "zero"] | None = None,
    positive: Cells = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    missing: Cells = None,
    budget: int | None = None,
    propensity: str | None = None,
    control: str | None = None,
    margin: float | str | None = None,
    level: float | None = None,
    output: Location | None = None,
) -> Verdict:
    """Recommend the best arm of an experiment, and say how sure that is, as `bai recommend` does.

    Args:
        data: A pandas DataFrame, a path, or a list of paths with `arms_in="files"`.
        arm: The column that names each row's arm. With a list, each combination is an arm.
        outcome: The column with the outcome: a number, a duration, or yes or no.
        context: Columns that were known before the arm was assigned, such as a region. Estimates
            are stratified by them.
        minimize: Whether lower outcomes are better.
        bins: The number of quantile bins for a numeric context. 0 makes each value a category.
        arms: The arms to compare. By default, all in the data.
        where: Conditions that a row must meet to be kept, such as "country=DE" or "day>=8".
        per: The column with the denominator of a ratio. An arm's estimate is then the sum of its
            outcomes divided by the sum of this column.
        covariate: Columns of numbers that were known before the arm was assigned. Estimates are
            adjusted for them by regression (CUPED).
        count: The column with the number of units that each row stands for, or that number.
        successes: The column with the number of those units that succeeded. It replaces `outcome`.
        sd: The column with the standard deviation of those units, when `outcome` is their mean.
        se: The column with the standard error of that mean. It replaces `sd`.
        unit: The column that identifies the randomisation unit, such as a user ID. Each unit's
            rows are combined into one outcome. With a list, each combination is a unit.
        combine: How to combine a unit's rows. By default, their mean.
        block: Columns that identify a block, such as a pair, a day or a test question. Arms are
            compared within blocks.
        arms_in: Read each column, sheet or file as one arm. It replaces `arm`.
        blank: What a blank outcome means. By default it is missing.
        positive: Outcome values that count as a success (1). Every other value is a failure (0).
        encoding: The text encoding of a file. By default it is detected.
        delimiter: The character that separates a file's columns. By default it is detected.
        decimal: The decimal separator of a file's numbers. By default it is detected.
        sheet: The sheet of a workbook, or the list of records in a JSON file.
        missing: Words or numbers that mark a missing value, besides usual ones such as NA.
        budget: The planned total sample size. Before it is reached, the intervals are widened so
            that you can look at the data as often as you like.
        propensity: The column with the probability that each row had of getting its arm, for an
            experiment that adapted those probabilities.
        control: An arm with which every other is also compared, in its `vs_control`.
        margin: The result is settled once no arm can be better than the recommended one by more
            than this. It is in the outcome's units, or a percentage such as "2%".
        level: The confidence level. By default, 0.95.
        output: A .png, .pdf or .svg file in which to draw the estimates.

    Returns:
        The verdict, which prints as the command's report.

    Raises:
        ValueError: If the data or an argument cannot be used.

    Example:
        >>> import bai_cli, pandas as pd
        >>> totals = pd.DataFrame({"page": ["old", "new"], "visits": 5000, "orders": [200, 290]})
        >>> verdict = bai_cli.recommend(totals, arm="page", count="visits", successes="orders")
        >>> verdict.recommended, verdict.settled, round(verdict.lead.estimate, 3)
        ('new', True, 0.018)
    """
    arguments = dict(locals())
    source = with_data(data_source(arguments), data, "data")
    settings = settings_from(recommendation.VerdictSettings, arguments)
    verdict = recommendation.recommend(source, settings, settings_from(Question, arguments))
    if output is not None:
        from bai_cli.plotting.verdict_figure import save_verdict  # Matplotlib is slow to import

        save_verdict(verdict, source.outcome_name, [Path(output).expanduser()])
    return verdict


@public_function
def allocate(
    data: Data | None = None,
    *,
    budget: int,
    wave: int | None = None,
    strategy: str | None = None,
    config_dir: Location | None = None,
    fix: Mapping[str, float] | Sequence[str] | str = (),
    floor: float | None = None,
    control: str | None = None,
    margin: float | str | None = None,
    level: float | None = None,
    assign: pd.DataFrame | Location | None = None,
    output: Location | None = None,
    seed: int | None = None,
    arm: Names = None,
    outcome: Names = None,
    context: Names = None,
    minimize: bool | None = False,
    bins: int | None = 3,
    arms: Names = None,
    where: Names = None,
    per: str | None = None,
    covariate: Names = None,
    count: str | int | None = None,
    successes: str | None = None,
    sd: str | None = None,
    se: str | None = None,
    unit: Names = None,
    combine: Literal["mean", "sum", "max"] | None = None,
    block: Names = None,
    arms_in: Literal["columns", "sheets", "files"] | None = None,
    blank: Literal["missing", "zero"] | None = None,
    positive: Cells = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
    missing: Cells = None,
) -> WavePlan | SecondStagePlan:
    """Plan how to split the next units of an experiment among its arms, as `bai allocate` does.

    Args:
        data: The log so far, as a pandas DataFrame, a path or a list of paths. Leave it out for
            the first wave, and give `arms`.
        budget: The total sample size, including the units already in the log.
        wave: The number of units in the next wave. By default, all the rest of the budget is
            planned as the second stage of TS-HIR.
        strategy: The name of the rule that splits a wave. By default, "lookahead".
        config_dir: A folder with the config of your own rule, in strategy/NAME.yaml.
        fix: Fixed shares of the whole budget, as in {"control": 0.3}.
        floor: The smallest share of the wave that any arm may get.
        control: An arm with which every other is also compared, in its `vs_control`.
        margin: The result is settled once no arm can be better than the recommended one by more
            than this. It is in the outcome's units, or a percentage such as "2%".
        level: The confidence level. By default, 0.95.
        assign: The next units, as a DataFrame or a path. Each is assigned an arm at random.
        output: A file to which those units are written, with their arms.
        seed: The random seed for the assignment. By default, a new one, which the plan reports.
        arms: The arms in play. With `wave`, this list can add a new arm or retire one.
        blank: What a blank outcome means. With `wave`, by default it has not arrived yet.
        arm, outcome, context, minimize, bins, where, per, covariate, count, successes, sd, se,
        unit, combine, block, arms_in, positive, encoding, delimiter, decimal, sheet, missing:
            These say how to read the log, as they do for `recommend`.

    Returns:
        A `WavePlan` if `wave` is given, and otherwise a `SecondStagePlan`. With `assign`, its
        `units` is a DataFrame of those units with an arm for each.

    Raises:
        ValueError: If the data or an argument cannot be used.

    Example:
        >>> import bai_cli, pandas as pd
        >>> users = pd.DataFrame({"user": range(100)})
        >>> plan = bai_cli.allocate(arms=["old", "new"], budget=1000, wave=100, assign=users)
        >>> plan.units.groupby("arm").size().to_dict()
        {'new': 50, 'old': 50}
    """
    arguments = dict(locals(), assign=None)
    if isinstance(fix, Mapping):
        arguments["fix"] = [f"{name}={share}" for name, share in fix.items()]
    source = data_source(arguments)
    source = source if data is None else with_data(source, data, "data")
    units = None if assign is None else with_data(source, assign, "assign")
    plan, assigned = planning.allocate(
        source,
        settings_from(planning.PlanSettings, arguments),
        settings_from(Question, arguments),
        units,
    )
    plan.units = None if assigned is None else _with_arms(assign, assigned)
    return plan


def _with_arms(units: object, assigned: AssignedTable) -> pd.DataFrame:
    if not isinstance(units, pd.DataFrame):
        return as_frame(assigned.table)
    return units.assign(**{each.name: each.values.to_numpy(False) for each in assigned.added})
