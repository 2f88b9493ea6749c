"""Racing Python functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from bai_cli.api.arguments import settings_from
from bai_cli.api.conventions import Location, public_function
from bai_cli.live.reports.verdict import Verdict
from bai_cli.live.verdict_options import Question
from bai_cli.support.errors import require


@public_function
def race(
    functions: Mapping[str, Callable[[Any], Any]],
    *,
    budget: int,
    cases: Iterable[Any] | Location | None = None,
    log: Location | None = None,
    fresh: bool = False,
    minimize: bool = False,
    time: bool = False,
    warmup: int = 0,
    retries: int = 0,
    on_failure: float | None = None,
    paired: bool = False,
    spend_all: bool = False,
    strategy: str | None = None,
    config_dir: Location | None = None,
    wave: int | None = None,
    jobs: int = 1,
    seed: int = 0,
    control: str | None = None,
    margin: float | str | None = None,
    level: float | None = None,
) -> Verdict:
    """Find the best of several functions within a budget of calls, as `bai race` does for commands.

    Progress is shown on standard error once the calls have taken half a second.

    Args:
        functions: The candidates by name. Each takes a random seed, or a case if there are
            `cases`, and returns a number.
        budget: The largest number of calls, counting all functions together.
        cases: A fixed test set: a list of any objects, a DataFrame whose rows are passed as
            dicts, or the path of a text file with one case on each line. No function is called
            twice with a case, and the verdict gains `settled_on_cases`.
        log: A CSV file that records every call, and from which the race resumes. The log knows
            the functions by their names alone. Without it, a race that is cut short saves its
            calls to a temporary file, and says how to resume from that.
        fresh: Whether to start a new race, and keep the old log under another name.
        minimize: Whether lower outcomes are better.
        time: Whether to use each call's wall time as its outcome, and look for the fastest.
        warmup: The number of calls of each function to make first and discard. They do not count
            towards the budget.
        retries: The number of times to repeat a call that fails, with the same seed.
        on_failure: The outcome to record for a call that still fails, which the verdict counts in
            `failures`. By default, a failure stops the race.
        paired: Whether to give every function the same sequence of seeds, and compare the calls
            that share a seed.
        spend_all: Whether to spend the whole budget, even once the race is settled.
        strategy: The name of the rule that splits each wave. By default, "lookahead".
        config_dir: A folder with the config of your own rule, in strategy/NAME.yaml.
        wave: The number of calls in each wave. By default, a tenth of the budget, or a thirtieth
            with `cases`, and at least `jobs`.
        jobs: The number of calls to make at the same time, in threads.
        seed: The random seed that decides the order of the calls and of the cases, and each call's
            seed.
        control: An arm with which every other is also compared, in its `vs_control`.
        margin: The result is settled once no arm can be better than the recommended one by more
            than this. It is in the outcome's units, or a percentage such as "2%".
        level: The confidence level. By default, 0.95.

    Returns:
        The verdict, which prints as the command's report.

    Raises:
        ValueError: If an argument cannot be used.
        RuntimeError: If a function raises an exception or returns no finite number, and
            `on_failure` is not given.

    Example:
        >>> import bai_cli, random
        >>> def model(mean):
        ...     return lambda seed: random.Random(seed).gauss(mean, 1)
        >>> bai_cli.race({"small": model(0), "large": model(1)}, budget=400).recommended
        'large'
    """
    arguments = dict(locals())
    # Only a race needs these modules, which take time to import.
    from bai_cli.live.race import candidates, race_loop, race_settings
    from bai_cli.live.race.cases.case_list import list_cases

    require(
        isinstance(functions, Mapping)
        and all(str(name).strip() and callable(each) for name, each in functions.items()),
        'race takes functions by name, as in race({"a": f, "b": g}, budget=200)',
    )
    settings = settings_from(race_settings.RaceSettings, arguments | {"cases": None})
    question = settings_from(Question, arguments)
    return race_loop.race(
        candidates.Functions(functions, settings.time),
        settings,
        question,
        None if cases is None else list_cases(cases),
        quiet=True,
    )
