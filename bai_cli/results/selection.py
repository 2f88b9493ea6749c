"""Finding the results that a user names, selecting among them, and reporting what is missing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bai_cli.results.curves import Curve
from bai_cli.results.run_labels import instance_names, matching_keys, strategy_names
from bai_cli.results.storage.paths import DEFAULT_FOLDER, current_path
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.run_header import Header
from bai_cli.results.storage.scanning import find_runs
from bai_cli.results.storage.unfinished import Unfinished, find_unfinished
from bai_cli.support.errors import InputError, note, require, unknown_name_error
from bai_cli.support.options import option
from bai_cli.support.phrases import counted, listed
from bai_cli.support.settings import convert


def all_runs_in(paths: Sequence[Path]) -> tuple[list[StoredRun], list[Unfinished]]:
    """Return the finished and the unfinished runs in these paths, or in the default folder."""
    paths = paths or [DEFAULT_FOLDER]
    runs = find_runs(paths)
    unfinished = find_unfinished(paths, runs)
    for path in paths:
        require(
            current_path(path).exists() or unfinished,
            f"there are no results at '{path}'. Name a results folder, or make one with `bai run`",
        )
    return runs, unfinished


def finished_runs_in(paths: Sequence[Path]) -> list[StoredRun]:
    """Return the finished runs in these paths, with a warning about any unfinished ones."""
    runs, unfinished = all_runs_in(paths)
    name_of = run_names([run.header for run in runs] + [run.header for run in unfinished])
    for each in unfinished:
        header = each.header
        if each.stored:
            note(
                f"{name_of(header)} (run {header.run}) was stopped while its files were being "
                "moved, so pandas would count some trials twice. "
                "Repeat its command to finish moving them"
            )
        elif each.trials_done is not None:
            note(
                f"{name_of(header)} (run {header.run}) is left out because it is unfinished, with "
                f"{each.trials_done:,} of {header.trials:,} trials done. "
                "Repeat its command to continue"
            )
    if waiting := [name_of(each.header) for each in unfinished if each.trials_done is None]:
        note(
            f"{counted(len(waiting), 'job')} of a sweep never started: {listed(waiting, 20)}. "
            "Repeat the sweep's command to continue"
        )
    where = ", ".join(f"'{path}'" for path in paths or [DEFAULT_FOLDER])
    require(runs, f"there are no finished results in {where}. Create some with `bai run`")
    note_mixed_versions([run.header for run in runs])
    return runs


def mixed_versions(headers: Sequence[Header]) -> list[Header]:
    """Return the runs whose curve pools trials from more than one version of the code."""
    fingerprints: dict[tuple[str, str], set[str]] = {}
    for header in headers:
        fingerprints.setdefault(header.series[:2], set()).add(header.fingerprint)
    return [header for header in headers if len(fingerprints[header.series[:2]]) > 1]


def note_mixed_versions(headers: Sequence[Header]) -> None:
    """Warn if any curve pools trials from more than one version of the code."""
    if mixed := mixed_versions(headers):
        note(
            "trials from different versions of the code or its libraries are pooled for "
            f"{listed(dict.fromkeys(map(run_names(headers), mixed)))}. `bai list` shows each run's "
            "fingerprint. To replace the older trials, repeat their commands"
        )


def run_names(headers: Sequence[Header]) -> Callable[[Header], str]:
    """Return a function that gives each of these runs a name that distinguishes it."""
    envs = instance_names(each.env for each in headers)
    strategies = strategy_names(each.strategy for each in headers)
    return lambda header: f"{strategies[header.strategy.key]} on {envs[header.env.key]}"


@dataclass(frozen=True)
class Selection:
    """The strategies, environments and budgets that the user asked for.

    An empty field selects everything. Each text may list several values, separated by commas.
    """

    strategy: tuple[str, ...] = ()
    env: tuple[str, ...] = ()
    budget: tuple[str, ...] = ()

    def of(self, curves: Sequence[Curve], baseline: str | None = None) -> list[Curve]:
        """Return the selected curves at the selected budgets. The baseline is always selected."""
        return self.of_each([curves], baseline)[0] if curves else []

    def of_each(
        self, groups: Sequence[Sequence[Curve]], baseline: str | None = None
    ) -> list[list[Curve]]:
        """Select from each group of curves. A name or budget need only occur in one of them."""
        curves = [curve for group in groups for curve in group]
        names = {curve.strategy.key: curve.strategy.name for curve in curves}
        envs = {curve.env.key: curve.env.name for curve in curves}
        labels = strategy_names(curve.strategy for curve in curves)
        strategies = _selected_keys("strategy", self.strategy, names, labels)
        strategies |= matching_keys(baseline, names, labels) if baseline else set()
        instances = _selected_keys(
            "env", self.env, envs, instance_names(curve.env for curve in curves)
        )
        kept = [
            [c for c in group if c.strategy.key in strategies and c.env.key in instances]
            for group in groups
        ]
        require(
            any(kept),
            f"no run matches both {option('strategy')} and {option('env')}. "
            "`bai list` shows the stored runs",
        )
        stored = sorted({budget for group in kept for curve in group for budget in curve.points})
        wanted = {
            convert(each, int, option("budget")) for text in self.budget for each in text.split(",")
        }
        for budget in sorted(wanted - set(stored)):
            raise InputError(
                f"no run matches {option('budget', budget)}. "
                f"The stored budgets are: {listed(stored, 30)}"
            )
        return [list(_at_budgets(group, wanted or set(stored))) for group in kept]


def _at_budgets(curves: Sequence[Curve], budgets: set[int]) -> Iterator[Curve]:
    for curve in curves:
        if points := {budget: each for budget, each in curve.points.items() if budget in budgets}:
            yield replace(curve, points=points)


def _selected_keys(
    keyword: str, texts: Sequence[str], names: dict[str, str], labels: dict[str, str]
) -> set[str]:
    """Return the keys that the values of the option `keyword` match, or all if it has none."""
    keys = set() if texts else set(names)
    for text in texts:
        for each in [text] if matching_keys(text, names, labels) else text.split(","):
            if not (found := matching_keys(each, names, labels)):
                choices = {*names.values(), *list(labels.values())[:30]}
                raise unknown_name_error(f"{option(keyword)} value", each, choices)
            keys |= found
    return keys
