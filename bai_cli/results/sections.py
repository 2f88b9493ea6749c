"""Dividing stored results into the titled sections of a report."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bai_cli.results.curves import Curve, read_curves
from bai_cli.results.selection import Selection, finished_runs_in
from bai_cli.results.storage.paths import DEFAULT_FOLDER
from bai_cli.results.storage.results_file import StoredRun
from bai_cli.results.storage.scanning import files_in
from bai_cli.support.errors import note
from bai_cli.support.phrases import listed, quoted

# A section's title, and the files and folders that it shows.
Outline = list[tuple[str, list[Path]]]

_UNTITLED = "Results"


class Section(NamedTuple):
    title: str
    runs: list[StoredRun]
    curves: list[Curve]


def outline_of(paths: Sequence[Path]) -> Outline:
    """Give each folder a section under its name. Files share one, since each holds only one run."""
    groups: dict[Path | None, list[Path]] = {}
    for path in paths:
        groups.setdefault(path.resolve() if path.is_dir() else None, []).append(path)
    names = {
        folder: (group[0].name.strip(".") and group[0].name) or folder.name
        for folder, group in groups.items()
        if folder
    }
    uses = Counter(names.values())
    titles = {
        folder: name if name and uses[name] == 1 else str(groups[folder][0])
        for folder, name in names.items()
    }
    return [(titles[folder] if folder else _UNTITLED, group) for folder, group in groups.items()]


def read_sections(outline: Outline, choice: Selection, baseline: str | None) -> list[Section]:
    """Read the selected results of each section, or of the default folder if there is none."""
    outline = outline or [(_UNTITLED, [DEFAULT_FOLDER])]
    found = finished_runs_in([path for _, paths in outline for path in paths])
    by_file = {run.path.resolve(): run for run in found}
    runs = [
        [by_file[file] for file in map(Path.resolve, files_in(paths)) if file in by_file]
        for _, paths in outline
    ]
    curves = choice.of_each([read_curves(each) for each in runs], baseline)
    sections = list(map(Section, (title for title, _ in outline), runs, curves))
    if empty := [section.title for section in sections if not section.runs]:
        note(f"sections without finished results are left out: {quoted(empty)}")
    _note_divided_instances(sections)
    return [section for section in sections if section.curves]


def _note_divided_instances(sections: Sequence[Section]) -> None:
    """Warn if an instance has strategies that no one section shows together."""
    strategies: dict[tuple[str, str], dict[int, set[str]]] = {}
    for number, section in enumerate(sections):
        for curve in section.curves:
            by_section = strategies.setdefault((curve.env.name, curve.env.key), {})
            by_section.setdefault(number, set()).add(curve.strategy.key)
    if divided := [
        name
        for (name, _), by_section in strategies.items()
        if set().union(*by_section.values()) not in by_section.values()
    ]:
        note(
            f"the strategies that were run on {listed(dict.fromkeys(divided))} are in different "
            "sections, and each section is compared only within itself. To compare them all, put "
            "their folders in one section with --section TITLE PATH PATH"
        )
