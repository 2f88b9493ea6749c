"""Draw stored results, with a panel for each environment and a line for each strategy.

examples:
  bai plot
  bai plot --baseline uniform --env gauss5
  bai plot --x strategy.r --budget 5000
  bai plot outputs/runs/gauss5 --metric error --log -o error.pdf -o error.png
"""

import argparse

from bai_cli.cli.figure_flags import add_figure_paths, figure_paths
from bai_cli.cli.result_flags import add_result_paths, add_selection, chosen_curves
from bai_cli.plotting.canvas import save_figure
from bai_cli.plotting.curve_figure import METRICS, draw_curves
from bai_cli.results.selection import finished_runs_in
from bai_cli.support.terminal import print_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_result_paths(parser)
    add_figure_paths(parser, "METRIC")
    parser.add_argument(
        "--metric",
        choices=METRICS,
        default="regret",
        help="Draw the simple regret, the probability of error, or the arms' shares of the samples "
        "(default: regret)",
    )
    parser.add_argument("--log", action="store_true", help="Use a logarithmic vertical axis")
    parser.add_argument(
        "--theory", action="store_true", help="Add the bounds and exact values of `bai bounds`"
    )
    parser.add_argument(
        "--x",
        metavar="KEY",
        help="Put this swept setting on the horizontal axis (default: the budget)",
    )
    parser.add_argument(
        "--baseline",
        metavar="NAME",
        help="Draw each curve as a ratio to this strategy (default: no ratios)",
    )
    add_selection(parser)


def main(args: argparse.Namespace) -> None:
    outputs = figure_paths(args, f"{args.metric}_ratio" if args.baseline else args.metric)
    curves = chosen_curves(args, finished_runs_in(args.paths), shares=args.metric == "shares")
    figure = draw_curves(curves, args.metric, args.log, args.theory, args.x, args.baseline)
    for output in outputs:
        save_figure(figure, output)
        print_text(output)
