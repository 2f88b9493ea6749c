"""Sweepers that choose their jobs as they go, such as Optuna's."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from hydra.core.override_parser.types import Override
from omegaconf import OmegaConf

from bai_cli.runner.config.composer import Composer
from bai_cli.support.errors import InputError, RunError, require, unknown_name_error

_DIRECTIONS = ("minimize", "maximize")


def maximises(composer: Composer) -> bool:
    """Return whether the sweeper maximises regret, after checking its `direction`."""
    given = composer.master.hydra.sweeper.get("direction", _DIRECTIONS[0])
    first, *others = (list(given) or [""]) if OmegaConf.is_list(given) else [given]
    require(not others, "hydra.sweeper.direction takes one word, since a job returns one regret")
    if (name := str(getattr(first, "name", first))) not in _DIRECTIONS:
        raise unknown_name_error("hydra.sweeper.direction", name, _DIRECTIONS)
    return name == "maximize"


def first_job(composer: Composer) -> list[str]:
    """Return the overrides of one job that the search could choose."""
    return [f"{axis.get_key_element()}={_example_value(axis)}" for axis in composer.axes]


def _example_value(axis: Override) -> Any:
    if axis.is_interval_sweep():
        low, high = _ends(axis)
        return (low + high) // 2 if type(low) is type(high) is int else (low + high) / 2
    if axis.is_sweep_override():
        return next(axis.sweep_string_iterator(), "null")
    return axis.get_value_element_as_str()


@contextmanager
def seeded_search(composer: Composer) -> Iterator[None]:
    """Seed a search, so that it is repeatable and can resume, and explain its failures."""
    if not composer.searches:
        yield
        return
    sweeper, previous_state = composer.master.hydra.sweeper, random.getstate()
    try:
        random.seed(seed := _stored_trials(sweeper))  # Optuna's grid sampler takes no seed
        if OmegaConf.select(sweeper, "sampler.seed", default=0) is None:
            sweeper.sampler.seed = seed
        yield
    except (InputError, RunError, OSError):
        raise
    except Exception as error:  # sweepers check little, so any exception is possible
        cause = error.__cause__ or error
        reason = f"{type(cause).__name__}: {cause}".strip().partition("\n")[0]
        advice = "Check its settings with `bai run --cfg hydra --package hydra.sweeper`"
        if sweeper.get("storage"):
            advice = (
                "Check hydra.sweeper.storage, which needs SQLAlchemy below 2, or leave it out: "
                "repeating a command resumes its search"
            )
        raise InputError(f"hydra/sweeper failed with {reason}. {advice}") from error
    finally:
        random.setstate(previous_state)


def _stored_trials(sweeper: Any) -> int:
    """Return the number of trials in the stored Optuna study, or 0 if there is none.

    It is used as the seed: with the seed that it began with, a resumed study would repeat them.
    """
    if not (isinstance(sweeper.get("storage"), str) and sweeper.get("study_name")):
        return 0
    import optuna

    studies = optuna.get_all_study_summaries(sweeper.storage)
    return sum(study.n_trials for study in studies if study.study_name == sweeper.study_name)


def check_search(composer: Composer) -> None:
    """Raise `InputError` for sweeper settings or ranges that a search cannot use."""
    sweeper = composer.master.hydra.sweeper
    maximises(composer)
    for key in ("n_trials", "n_jobs"):
        require(sweeper.get(key, 1) >= 1, f"hydra.sweeper.{key} must be 1 or more")
    swept = [axis for axis in composer.axes if axis.is_sweep_override()]
    require(
        swept or sweeper.get("search_space") or sweeper.get("custom_search_space"),
        "there is nothing to search: give a range, as in 'strategy.r=interval(0.01,0.9)'",
    )
    for axis in swept:
        if axis.is_interval_sweep() or axis.is_range_sweep():
            low, high = _ends(axis)
            require(
                getattr(axis.value(), "step", 1) > 0, f"'{axis.input_line}' needs a step above 0"
            )
            require(low <= high, f"'{axis.input_line}' is reversed: put the lower end first")
            require(
                low > 0 or "log" not in getattr(axis.value(), "tags", ()),
                f"'{axis.input_line}' is on a log scale, so it must start above 0",
            )


def _ends(axis: Override) -> tuple[float, float]:
    sweep: Any = axis.value()
    return sweep.start, sweep.end if axis.is_interval_sweep() else sweep.stop
