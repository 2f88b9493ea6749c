"""Short names that tell apart things which share a name."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bai_cli.results.storage.run_header import InstanceInfo, StrategyInfo

_LONGEST_DETAIL = 36


def format_setting(value: Any, digits: int = 12) -> str:
    """A setting as it would be typed."""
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
    """For each mapping, its `key=value` pairs on which the mappings that have the key disagree."""
    keys = set(varying_keys(settings))
    return [
        ", ".join(f"{key}={format_setting(own[key])}" for key in own if key in keys)
        for own in settings
    ]


def strategy_details(methods: Iterable[StrategyInfo]) -> dict[str, str]:
    """By key, what sets each method apart from others of its name; often nothing."""
    distinct = {method.key: method for method in methods}
    details: dict[str, str] = {}
    for name in {method.name for method in distinct.values()}:
        namesakes = {key: method for key, method in distinct.items() if method.name == name}
        found = differences(
            [
                {"kind": each.kind, "code": each.source} | each.settings
                for each in namesakes.values()
            ]
        )
        details |= dict(zip(namesakes, found, strict=True))
    return details


def strategy_names(methods: Iterable[StrategyInfo]) -> dict[str, str]:
    """By key, each method's name, followed by its details where the name is shared."""
    distinct = {method.key: method for method in methods}
    return _with_details(distinct, strategy_details(distinct.values()))


def instance_details(instances: Iterable[InstanceInfo]) -> dict[str, str]:
    """By key, the settings that set each instance apart from others of its name, or the key if
    those are long or do not tell them apart."""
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
    """With the noise, which older runs and users' own configs leave unsaid."""
    normal = env.kind in ("gaussian", "random_gaussian", "strata", "quadratic")
    return ({"noise": "normal", "noise_shape": None} if normal else {}) | env.settings


def matching_keys(typed: str, names: Mapping[str, str], labels: Mapping[str, str]) -> set[str]:
    """The keys of what has that whole label, or else that name."""
    exact = {key for key in labels if labels[key].replace(" ", "") == typed.replace(" ", "")}
    return exact or {key for key in names if names[key] == typed.strip()}


def settings_by_key(env: InstanceInfo, strategy: StrategyInfo) -> dict[str, Any]:
    """Every setting by its key, as in `strategy.r`. Any environment has `env.arms`."""
    own = typed_settings(env) | {"arms": len(env.means)}
    found = {f"env.{key}": value for key, value in own.items() if key not in ("kind", "_target_")}
    return found | {f"strategy.{key}": value for key, value in strategy.settings.items()}


def varying_keys(settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """The keys on which the mappings that have them disagree."""
    first: dict[str, Any] = {}
    pairs = (pair for own in settings for pair in own.items())
    return list(dict.fromkeys(key for key, value in pairs if first.setdefault(key, value) != value))
