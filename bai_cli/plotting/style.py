"""How each strategy looks, the same in every figure."""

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
}
_OTHER_COLOURS = ("#AA4499", "#117733", "#661100", "#6699CC", "#44AA99")
_OTHER_MARKERS = ("p", "h", "d", "8", "+", "1", "2")
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2))


class LineStyle(NamedTuple):
    label: str
    line: dict[str, Any]  # keywords for `Axes.plot`


def line_styles(methods: Iterable[StrategyInfo]) -> dict[str, LineStyle]:
    """By key and in legend order. Settings of one strategy differ in dashes and marker fill."""
    order = {kind: position for position, kind in enumerate(_BUILT_IN)}
    distinct = {method.key: method for method in methods}
    details = strategy_details(distinct.values())
    seen, variants = Counter[str](), Counter(method.kind for method in distinct.values())
    found = {}
    for method in sorted(distinct.values(), key=lambda each: order.get(each.kind, len(order))):
        title, colour, marker = _BUILT_IN.get(method.kind) or _by_name(method.name)
        title = title if method.name == method.kind else method.name
        variant = seen[method.kind]
        seen[method.kind] += 1
        if variants[method.kind] > 2:
            colour = _shade(colour, variant / (variants[method.kind] - 1))
        dashes = _DASHES[variant] if variant < len(_DASHES) else (6, 1.2, *(1, 1.2) * (variant - 3))
        found[method.key] = LineStyle(
            escape_math(f"{title} ({details[method.key]})" if details[method.key] else title),
            {
                "color": colour,
                "marker": marker,
                "linestyle": (0, dashes) if dashes else "-",
                "markerfacecolor": "white" if variant % 2 else colour,
            },
        )
    return found


def _shade(colour: str, place: float) -> str:
    """From light at 0 to dark at 1, since dashes alone cannot tell many settings apart."""
    towards, share = (1, 0.55 - 1.1 * place) if place < 0.5 else (0, 1.3 * place - 0.65)
    red, green, blue = (each + share * (towards - each) for each in to_rgb(colour))
    return to_hex((red, green, blue))


def theory_style(label: str, dashes: tuple[float, ...], colour: str = "#000000") -> LineStyle:
    return LineStyle(label, {"color": colour, "linestyle": (0, dashes), "linewidth": 1.1})


def _by_name(name: str) -> tuple[str, str, str]:
    code = int(digest(name), 16)
    return (
        name,
        _OTHER_COLOURS[code % len(_OTHER_COLOURS)],
        _OTHER_MARKERS[code % len(_OTHER_MARKERS)],
    )


def escape_math(text: str) -> str:
    """Users' text, kept from being read as mathematics."""
    return escape_control_characters(text).replace("$", r"\$")
