"""Finding a wave rule by its name, as `bai run strategy=NAME` does."""

import re
import sys
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from bai_cli.engine.strategy import Strategy
from bai_cli.engine.waves import WaveRule
from bai_cli.runner.catalog import make_strategy
from bai_cli.support.errors import InputError, require
from bai_cli.support.options import option
from bai_cli.support.package_files import conf_folder


def find_rule(name: str, config_dir: str | None) -> WaveRule:
    if config_dir is None and name in _built_in_rules():
        rule = make_strategy(_built_in_rules()[name])
    else:
        rule = _composed(name, None if config_dir is None else Path(config_dir).expanduser())
    if not isinstance(rule, WaveRule):
        raise InputError(
            f"{option('strategy', name)} does not plan waves. Choose from: "
            f"{', '.join(_built_in_rules())}, or the name of a rule of your own, with "
            f"{option('config_dir')}"
        )
    return rule


@cache
def _built_in_rules() -> dict[str, dict[str, Any]]:
    """Return each built-in wave rule's settings. Their files are plain YAML, and need no Hydra."""
    files = sorted((conf_folder() / "strategy").glob("*.yaml"))
    sections = {file.stem: yaml.safe_load(file.read_bytes()) for file in files}
    return {name: section for name, section in sections.items() if "waves" in section}


def _composed(name: str, config_dir: Path | None) -> Strategy:
    from bai_cli.runner.config.composer import Composer  # Hydra is slow to import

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
