"""Short labels that distinguish strategies, or instances, with the same name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bai_cli.results.storage.run_header import InstanceInfo, StrategyInfo

_LONGEST_DETAIL = 36


def format_setting(value: Any, digits: int = 12) -> str:
    """Format a setting as it would be typed in an override."""
    if isinstance(value, list | tuple):
        return "[" + ",".join(format_setting(item, digits) for item in value) + "]"
    if isinstance(value, Mapping):
        return (
            "{"
            + ",".join(f"{key}:{format_setting(item, digits)}" for key, item in value.items())
            + "}"
        )
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    return f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def differences(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return, for each mapping, its `key=value` pairs for the keys whose values vary."""
    keys = set(varying_keys(settings))
    return [
        ", ".join(f"{key}={format_setting(mapping[key])}" for key in mapping if key in keys)
        for mapping in settings
    ]


def strategy_details(strategies: Iterable[StrategyInfo]) -> dict[str, str]:
    """Return, by key, the settings that distinguish each strategy from others with its name.

    The text is empty if no other strategy has that name.
    """
    distinct = {strategy.key: strategy for strategy in strategies}
    details: dict[str, str] = {}
    for name in {strategy.name for strategy in distinct.values()}:
        same_name = {key: strategy for key, strategy in distinct.items() if strategy.name == name}
        found = differences(
            [
                {"kind": each.kind, "code": each.source} | each.settings
                for each in same_name.values()
            ]
        )
        details |= dict(zip(same_name, found, strict=True))
    return details


def strategy_names(strategies: Iterable[StrategyInfo]) -> dict[str, str]:
    """Return, by key, each strategy's name, followed by its details if the name is shared."""
    distinct = {strategy.key: strategy for strategy in strategies}
    return _with_details(distinct, strategy_details(distinct.values()))


def instance_details(instances: Iterable[InstanceInfo]) -> dict[str, str]:
    """Return, by key, the settings that distinguish each instance from others with its name.

    If those settings are long or do not distinguish the instances, the key is used instead.
    """
    distinct = {instance.key: instance for instance in instances}
    found: dict[str, str] = {}
    for name in {instance.name for instance in distinct.values()}:
        keys = [key for key, instance in distinct.items() if instance.name == name]
        details = differences([typed_settings(distinct[key]) for key in keys])
        if len(set(details)) < len(keys) or max(map(len, details)) > _LONGEST_DETAIL:
            details = keys
        found |= dict(zip(keys, details, strict=True))
    return found


def instance_names(instances: Iterable[InstanceInfo]) -> dict[str, str]:
    """Return, by key, each instance's name, followed by its details if the name is shared."""
    distinct = {instance.key: instance for instance in instances}
    return _with_details(distinct, instance_details(distinct.values()))


def _with_details(
    named: Mapping[str, InstanceInfo | StrategyInfo], details: dict[str, str]
) -> dict[str, str]:
    return {
        key: f"{each.name} ({details[key]})" if details[key] else each.name
        for key, each in named.items()
    }


def typed_settings(env: InstanceInfo) -> dict[str, Any]:
    """Return the settings with the default noise, which older runs and users' configs omit."""
    normal = env.kind in ("gaussian", "random_gaussian", "strata", "quadratic")
    return ({"noise": "normal", "noise_shape": None} if normal else {}) | env.settings


def matching_keys(typed: str, names: Mapping[str, str], labels: Mapping[str, str]) -> set[str]:
    """Return the keys whose full label is `typed`, or failing that, those whose name is."""
    exact = {key for key in labels if labels[key].replace(" ", "") == typed.replace(" ", "")}
    return exact or {key for key in names if names[key] == typed.strip()}


def settings_by_key(env: InstanceInfo, strategy: StrategyInfo) -> dict[str, Any]:
    """Return every setting by its config key, such as `strategy.r`, always with `env.arms`."""
    env_settings = typed_settings(env) | {"arms": len(env.means)}
    found = {
        f"env.{key}": value
        for key, value in env_settings.items()
        if key not in ("kind", "_target_")
    }
    return found | {f"strategy.{key}": value for key, value in strategy.settings.items()}


def varying_keys(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """Return the keys whose values differ among the mappings that have them."""
    first: dict[str, Any] = {}
    pairs = (pair for mapping in settings for pair in mapping.items())
    return list(dict.fromkeys(key for key, value in pairs if first.setdefault(key, value) != value))
