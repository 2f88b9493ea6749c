"""The options that choose a wave rule, which `allocate` and `race` share."""

from typing import Any

from bai_cli.support.options import declare

DEFAULT_RULE = "lookahead"


def declare_strategy(group: str | None = None) -> Any:
    text = f"Rule that splits each wave among the arms (default: {DEFAULT_RULE})"
    return declare(text, "NAME", group, None)


def declare_config_dir(group: str | None = None) -> Any:
    text = "Folder with the config of your own rule, in strategy/NAME.yaml"
    return declare(text, "DIR", group, None)
