"""Finding a wave rule by its name, as `bai run strategy=NAME` does."""

import re
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path

import yaml

from bai_cli.engine.strategy import Strategy
from bai_cli.engine.waves import WaveRule
from bai_cli.runner.catalog import make_strategy
from bai_cli.runner.config.composer import Composer
from bai_cli.support.errors import InputError, require
from bai_cli.support.options import option
from bai_cli.support.package_files import conf_folder


def find_rule(name: str, config_dir: str | None) -> WaveRule:
    rule = _built_in(name) if config_dir is None else _composed(name, Path(config_dir).expanduser())
    if not isinstance(rule, WaveRule):
        files = sorted((conf_folder() / "strategy").glob("*.yaml"))
        rules = [file.stem for file in files if "waves" in yaml.safe_load(file.read_bytes())]
        raise InputError(
            f"{option('strategy', name)} does not plan waves. Choose from: {', '.join(rules)}, or "
            f"the name of a rule of your own, with {option('config_dir')}"
        )
    return rule


@cache
def _built_in(name: str) -> Strategy:
    return _composed(name, None)


def _composed(name: str, config_dir: Path | None) -> Strategy:
    require(
        re.fullmatch(r"[\w./-]+", name),
        f"{option('strategy')} takes one name, not '{name}'. A rule's class and settings go "
        f"in its YAML file, in the folder {option('config_dir')}",
    )
    composer = Composer([f"strategy={name}"], config_dir=config_dir)
    config = composer.compose(composer.overrides)
    section = {key: value for key, value in config.values["strategy"].items() if key != "name"}
    with redirect_stdout(sys.stderr):  # loading a user's file may print
        return make_strategy(section, config_dir)
