"""Each strategy's colour, marker and label, which are the same in every figure."""

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from matplotlib.colors import to_hex, to_rgb

from bai_cli.results.run_labels import strategy_details
from bai_cli.results.storage.run_header import StrategyInfo
from bai_cli.support.package_files import digest
from bai_cli.support.terminal import escape_control_characters

RC: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "text.usetex": False,
}
BAND: dict[str, Any] = {"alpha": 0.17, "linewidth": 0}

# Colours from Okabe and Ito's palette and Paul Tol's, both made for colour-blind readers.
_BUILT_IN = {
    "ts_hir": ("TS-HIR", "#0072B2", "o"),
    "as_aipw": ("AS-AIPW", "#D55E00", "s"),
    "uniform": ("Uniform", "#777777", "^"),
    "oracle": ("Oracle", "#000000", "x"),
    "sr": ("SR", "#009E73", "D"),
    "ugapeb": ("UGapEb", "#CC79A7", "v"),
    "sh": ("SH", "#E69F00", "<"),
    "sh_adavar": ("SH-AdaVar", "#999933", ">"),
    "cr": ("CR", "#56B4E9", "P"),
    "exploration_sampling": ("Exploration sampling", "#882255", "X"),
    "eoc": ("EOC", "#332288", "*"),
    "lookahead": ("Lookahead", "#CC3311", "h"),
    "ttts": ("TTTS", "#33BBEE", "d"),
    "ocba": ("OCBA", "#997700", "p"),
    "h1_sr": ("H1-SR", "#225522", "+"),
    "ucb_e": ("UCB-E", "#663333", "1"),
}
_OTHER_COLOURS = ("#AA4499", "#117733", "#661100", "#6699CC", "#44AA99")
_OTHER_MARKERS = ("p", "h", "d", "8", "+", "1", "2")
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2))


class LineStyle(NamedTuple):
    label: str
    line: dict[str, Any]  # keywords for `Axes.plot`


def line_styles(strategies: Iterable[StrategyInfo]) -> dict[str, LineStyle]:
    """Return each strategy's style, by key and in legend order.

    Different settings of one strategy differ in dashes and marker fill, and in shade if there are
    more than two.
    """
    order = {kind: position for position, kind in enumerate(_BUILT_IN)}
    distinct = {strategy.key: strategy for strategy in strategies}
    details = strategy_details(distinct.values())
    seen, variants = Counter[str](), Counter(strategy.kind for strategy in distinct.values())
    styles = {}
    for strategy in sorted(distinct.values(), key=lambda each: order.get(each.kind, len(order))):
        title, colour, marker = _BUILT_IN.get(strategy.kind) or _style_from_name(strategy.name)
        title = title if strategy.name == strategy.kind else strategy.name
        variant = seen[strategy.kind]
        seen[strategy.kind] += 1
        if variants[strategy.kind] > 2:
            colour = _shade(colour, variant / (variants[strategy.kind] - 1))
        dashes = _DASHES[variant] if variant < len(_DASHES) else (6, 1.2, *(1, 1.2) * (variant - 3))
        styles[strategy.key] = LineStyle(
            escape_math(f"{title} ({details[strategy.key]})" if details[strategy.key] else title),
            {
                "color": colour,
                "marker": marker,
                "linestyle": (0, dashes) if dashes else "-",
                "markerfacecolor": "white" if variant % 2 else colour,
            },
        )
    return styles


def _shade(colour: str, position: float) -> str:
    """Return a shade of `colour`, from light at `position` 0 to dark at 1.

    Dashes alone cannot distinguish many settings.
    """
    towards, share = (1, 0.55 - 1.1 * position) if position < 0.5 else (0, 1.3 * position - 0.65)
    red, green, blue = (each + share * (towards - each) for each in to_rgb(colour))
    return to_hex((red, green, blue))


def theory_style(label: str, dashes: tuple[float, ...], colour: str = "#000000") -> LineStyle:
    """Return the style of a theoretical curve."""
    return LineStyle(label, {"color": colour, "linestyle": (0, dashes), "linewidth": 1.1})


def _style_from_name(name: str) -> tuple[str, str, str]:
    """Return a label, colour and marker that depend only on the name."""
    code = int(digest(name), 16)
    return (
        name,
        _OTHER_COLOURS[code % len(_OTHER_COLOURS)],
        _OTHER_MARKERS[code % len(_OTHER_MARKERS)],
    )


def escape_math(text: str) -> str:
    """Escape a user's text, so that Matplotlib does not read it as mathematics."""
    return escape_control_characters(text).replace("$", r"\$")
