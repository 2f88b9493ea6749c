"""The flags shared by commands that take Hydra overrides."""

import argparse
import io
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from bai_cli.cli.json_flag import add_json_flag
from bai_cli.runner.config import parameter_search
from bai_cli.runner.config.composer import Composer
from bai_cli.runner.config.hydra_errors import translated_errors
from bai_cli.runner.config.loader import unresolved
from bai_cli.runner.config.tab_completion import completions
from bai_cli.support.errors import InputError, require
from bai_cli.support.terminal import print_text


def add_hydra_arguments(parser: argparse.ArgumentParser) -> None:
    words = parser.add_argument(
        "overrides",
        nargs="*",
        metavar="KEY=VALUE",
        help="Hydra overrides of the config, such as env=gauss5 or strategy.r=0.2",
    )
    vars(words)["completer"] = _complete
    parser.add_argument(
        "-m",
        "--multirun",
        action="store_true",
        help="Run a job for each combination of the values given as key=a,b,c",
    )
    add_json_flag(parser)
    parser.add_argument(
        "-cd",
        "--config-dir",
        type=Path,
        metavar="DIR",
        help="Folder of your own YAML configs, which is searched besides the built-in ones",
    )
    parser.add_argument(
        "-cn",
        "--config-name",
        default="config",
        metavar="NAME",
        help="Name of the primary config file (default: %(default)s)",
    )
    parser.add_argument(
        "-c",
        "--cfg",
        choices=["job", "hydra", "all"],
        help="Show the job's config, Hydra's, or both, instead of running",
    )
    parser.add_argument(
        "--resolve",
        action="store_true",
        help="With --cfg, replace each ${...} interpolation by its value",
    )
    parser.add_argument(
        "-p", "--package", metavar="KEY", help="With --cfg, show only this part of the config"
    )
    parser.add_argument(
        "-i",
        "--info",
        nargs="?",
        const="all",
        choices=["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"],
        metavar="TOPIC",
        help="Show Hydra's debugging information instead of running. TOPIC is one of %(choices)s "
        "(default: all)",
    )
    parser.add_argument("-sc", "--shell-completion", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument(
        "-h", "--help", action="store_true", help="Show this help, with the available configs"
    )
    parser.set_defaults(parser=parser)


def compose(args: argparse.Namespace) -> Composer | None:
    """Return the command line's configs, or None if a flag only asked to show something."""
    require(not args.shell_completion, 'to turn on completion, run: eval "$(bai completion bash)"')
    composer = Composer(args.overrides, args.multirun, args.config_dir, args.config_name)
    hydra = composer.hydra
    with translated_errors():
        if args.help:
            groups = hydra.format_config_groups(lambda group: not group.startswith("hydra"))
            print_text(f"{args.parser.format_help()}\nconfig groups (choose with group=name):")
            print_text("".join(f"  {line}\n" for line in groups.splitlines()), end="")
        elif args.cfg:
            _show(composer, args.cfg, args.package, args.resolve)
        elif args.info:
            hydra.show_info(args.info, composer.config_name, _lines(composer)[0])
        else:
            return composer
    return None


def _show(composer: Composer, part: str, package: str | None, resolve: bool) -> None:
    """Print a YAML document for each job, or one for Hydra's own part, which all jobs share."""
    lines = _lines(composer)[: 1 if part == "hydra" else None]
    for number, line in enumerate(lines):
        with redirect_stdout(io.StringIO()) as shown, redirect_stderr(io.StringIO()):
            try:
                composer.hydra.show_cfg(composer.config_name, line, part, package, resolve)
            except SystemExit:
                raise InputError(f"--package: the config has no value at '{package}'") from None
        if composer.sweeps and part != "hydra":
            job = "A job that the search may choose" if composer.searches else f"Job {number + 1}"
            if number:
                print_text("---")
            print_text(f"# {job}: {' '.join(line)}")
        print_text(shown.getvalue(), end="")


def _lines(composer: Composer) -> list[list[str]]:
    if not composer.searches:
        return composer.lines
    return [
        [*unresolved(composer.master.hydra.overrides.hydra), *parameter_search.first_job(composer)]
    ]


def _complete(prefix: str, parsed_args: argparse.Namespace, **_: object) -> list[str]:
    args = parsed_args
    try:
        return completions(prefix, args.overrides or [], args.config_dir, args.config_name)
    except InputError:
        return []
