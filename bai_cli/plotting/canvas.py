"""Laying out and saving a figure, which is a grid of titled panels above one legend."""

import io
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bai_cli.plotting.fonts import find_fonts, pdf_font_type
from bai_cli.plotting.style import RC, LineStyle, escape_math
from bai_cli.results.storage.run_header import InstanceInfo
from bai_cli.support.errors import require
from bai_cli.support.files import atomic_write
from bai_cli.support.options import option

MAX_PANELS = 64
_PANEL_INCHES = (3.6, 2.75)
_LINE_CHARACTERS = 58
_TITLE_CHARACTERS = 36


class _NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        """Render the figure, so that a notebook can show it without pyplot."""
        stream = io.BytesIO()
        self.savefig(stream, format="png", dpi=110)
        return stream.getvalue()


@contextmanager
def panels(
    titles: Sequence[str], instances: Sequence[InstanceInfo | None], means: bool = True
) -> Iterator[tuple[Figure, list[Axes]]]:
    """Yield a figure and a panel for each title, with the package's style in effect.

    Each panel's subtitle describes its instance, including the arms' means if `means` is true.
    """
    count = len(titles)
    require(
        count <= MAX_PANELS,
        f"the results have {count} instances, but a figure can show at most {MAX_PANELS}. "
        f"Select some with {option('env')}",
    )
    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    size = (max(_PANEL_INCHES[0] * columns, 5.2), max(_PANEL_INCHES[1] * rows, 3.3) + 0.5)
    with matplotlib.rc_context(RC):
        figure = _NotebookFigure(figsize=size, layout="constrained")
        axes = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        for panel, title, instance in zip(axes, titles, instances, strict=True):
            lines = _describe(instance, means) if instance else []
            points = 10 * min(1, _TITLE_CHARACTERS / len(title))
            panel.set_title(
                escape_math(title), loc="left", weight="bold", size=points, pad=9 + 9 * len(lines)
            )
            panel.annotate(
                escape_math("\n".join(lines)),
                (0, 1),
                (0, 4),
                "axes fraction",
                "offset points",
                va="bottom",
                fontsize=7.5,
                color="#444444",
            )
        yield figure, axes
        find_fonts(figure)


def add_legend(figure: Figure, entries: Sequence[LineStyle], note: str) -> None:
    """Add a legend headed by `note` below the panels, and make the figure taller to fit it."""
    widest = max(len(entry.label) for entry in entries)
    columns = max(1, min(len(entries), int(figure.get_figwidth() / (0.68 + 0.065 * widest))))
    rows = math.ceil(len(entries) / columns)
    figure.set_figheight(figure.get_figheight() + 0.19 * (rows - 1 + note.count("\n")))
    figure.legend(
        [Line2D([], [], **entry.line) for entry in entries],
        [entry.label for entry in entries],
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
        handlelength=3,
        columnspacing=1.4,
        title=note,
        title_fontsize=7.5,
    )


def save_figure(figure: Figure, path: Path) -> None:
    """Save a figure atomically, in the format that the path's extension names."""
    style: dict[Any, Any] = RC | {"pdf.fonttype": pdf_font_type(figure)}
    with matplotlib.rc_context(style), atomic_write(path) as stream:
        figure.savefig(stream, format=path.suffix[1:].lower())


def _describe(instance: InstanceInfo, means: bool) -> list[str]:
    """Return the lines of a panel's subtitle."""
    number_lists = {
        name: value for name, value in instance.parameters.items() if _is_number_list(value)
    }
    shown = {"means": instance.means} | number_lists
    if not means:
        del shown["means"]
    lines = [f"{name} {_format_numbers(value)}" for name, value in shown.items()]
    if means and instance.replay:
        lines = instance.replay
    if noise := instance.parameters.get("noise"):
        lines.append(f"{noise} noise, shape {instance.parameters['noise_shape']:g}")
    if instance.drawn:
        lines[0] = f"each trial's means from {instance.parameters['prior']}"
    return [
        line if len(line) <= _LINE_CHARACTERS else line[:_LINE_CHARACTERS].rsplit(",", 1)[0] + ", …"
        for line in lines
    ]


def _is_number_list(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, int | float) for item in value)


def _format_numbers(values: Sequence[float]) -> str:
    """Format numbers with enough digits to tell them apart, and abbreviate repeats by a count."""
    # Only the start of a long list is shown, so the rest must not decide the digits.
    runs = [(value, len(list(run))) for value, run in itertools.groupby(values)][:_LINE_CHARACTERS]
    values = [value for value, _ in runs]
    digits = next(
        (n for n in range(3, 17) if len({f"{each:.{n}g}" for each in values}) == len(set(values))),
        17,
    )
    parts = []
    for value, count in runs:
        text = f"{value:.{digits}g}"
        parts += [f"{text} (\N{MULTIPLICATION SIGN}{count})"] if count > 2 else [text] * count
    return ", ".join(parts)
