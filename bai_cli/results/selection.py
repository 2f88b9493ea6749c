"""The results that a user names: finding them, picking among them, and saying what is missing."""

from collections.abc import Callable, Sequence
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
from bai_cli.support.phrases import counted, listed
from bai_cli.support.settings import convert


def all_runs_in(paths: Sequence[Path]) -> tuple[list[StoredRun], list[Unfinished]]:
    paths = paths or [DEFAULT_FOLDER]
    runs = find_runs(paths)
    unfinished = find_unfinished(paths, runs)
    for path in paths:
        require(
            current_path(path).exists() or unfinished,
            f"no results at '{path}': name a results folder, or try `bai run`",
        )
    return runs, unfinished


def finished_runs_in(paths: Sequence[Path]) -> list[StoredRun]:
    runs, unfinished = all_runs_in(paths)
    name_of = run_names([run.header for run in runs] + [run.header for run in unfinished])
    for each in unfinished:
        header = each.header
        if each.stored:
            note(
                f"{name_of(header)} (run {header.run}) was stopped while its files were being "
                "moved, so pandas would count some trials twice. Repeat its command to finish"
            )
        elif each.trials_done is not None:
            note(
                f"unfinished, so left out: {name_of(header)} (run {header.run}), at "
                f"{each.trials_done:,} of {header.trials:,} trials. Repeat its command to go on"
            )
    if waiting := [name_of(each.header) for each in unfinished if each.trials_done is None]:
        note(
            f"{counted(len(waiting), 'job')} of a sweep never started: {listed(waiting, 20)}. "
            "Repeat its command to go on"
        )
    where = ", ".join(f"'{path}'" for path in paths or [DEFAULT_FOLDER])
    require(runs, f"no finished results in {where}: make some with `bai run`")
    note_mixed_versions([run.header for run in runs])
    return runs


def mixed_versions(headers: Sequence[Header]) -> list[Header]:
    """The runs that share a curve with one that other code simulated."""
    fingerprints: dict[tuple[str, str], set[str]] = {}
    for header in headers:
        fingerprints.setdefault(header.series[:2], set()).add(header.fingerprint)
    return [header for header in headers if len(fingerprints[header.series[:2]]) > 1]


def note_mixed_versions(headers: Sequence[Header]) -> None:
    if mixed := mixed_versions(headers):
        note(
            "trials from different versions of the code or its libraries are pooled for "
            f"{listed(dict.fromkeys(map(run_names(headers), mixed)))}. `bai list` shows each run's "
            "fingerprint. To replace the older trials, repeat their commands"
        )


def run_names(headers: Sequence[Header]) -> Callable[[Header], str]:
    """A function that names each of these runs so that it can be told from the others."""
    envs = instance_names(each.env for each in headers)
    methods = strategy_names(each.strategy for each in headers)
    return lambda header: f"{methods[header.strategy.key]} on {envs[header.env.key]}"


@dataclass(frozen=True)
class Selection:
    """Each is empty for all. A text may list several, with commas between."""

    strategy: tuple[str, ...] = ()
    env: tuple[str, ...] = ()
    budget: tuple[str, ...] = ()

    def of(self, curves: Sequence[Curve], baseline: str | None = None) -> list[Curve]:
        if not curves:
            return []
        methods = {curve.strategy.key: curve.strategy.name for curve in curves}
        envs = {curve.env.key: curve.env.name for curve in curves}
        labels = strategy_names(curve.strategy for curve in curves)
        strategies = _keys("--strategy", self.strategy, methods, labels)
        strategies |= matching_keys(baseline, methods, labels) if baseline else set()
        instances = _keys("--env", self.env, envs, instance_names(curve.env for curve in curves))
        kept = [c for c in curves if c.strategy.key in strategies and c.env.key in instances]
        require(kept, "no run has both that --strategy and that --env")
        stored = sorted({budget for curve in kept for budget in curve.points})
        wanted = {
            convert(each, int, "--budget") for text in self.budget for each in text.split(",")
        }
        for budget in sorted(wanted - set(stored)):
            raise InputError(f"--budget: no run has {budget}. They have: {listed(stored, 30)}")
        points = ({n: p for n, p in c.points.items() if n in wanted or not wanted} for c in kept)
        return [replace(curve, points=own) for curve, own in zip(kept, points, strict=True) if own]


def _keys(
    flag: str, texts: Sequence[str], names: dict[str, str], labels: dict[str, str]
) -> set[str]:
    keys = set() if texts else set(names)
    for text in texts:
        for each in [text] if matching_keys(text, names, labels) else text.split(","):
            if not (found := matching_keys(each, names, labels)):
                raise unknown_name_error(flag, each, {*names.values(), *list(labels.values())[:30]})
            keys |= found
    return keys
