"""Shell completion of a partly typed override."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bai_cli.runner.config.job_configs import JobConfigs
from bai_cli.runner.config.loader import Loader
from bai_cli.runner.config.overrides import normalise, parse
from bai_cli.support.errors import InputError


def completions(
    start: str, earlier: Sequence[str], config_dir: Path | None, config_name: str
) -> list[str]:
    """Return the completions of `start`.

    After "=" they are the names in a config group. Before it, they are the groups and the keys of
    the config that the `earlier` words choose.
    """
    loader = Loader(config_dir)
    configs = JobConfigs(loader, config_name, [])
    key, equals, value = start.partition("=")
    if equals:
        before = start.removesuffix(value.rpartition(",")[2])
        return [before + name for name in configs.options(key.lstrip("+~"))]
    groups = [group for group in loader.list_groups("") if group.isidentifier()]
    candidates = {f"{group}=" for group in (*groups, "hydra/launcher", "hydra/sweeper")} - {
        "hydra="
    }
    with suppress(InputError):
        chosen = [word for word in normalise(earlier, True) if not parse(word).is_sweep_override()]
        candidates |= {f"{key}=" for key in _keys(configs.written(chosen))}
    # Nested keys are offered only once a dot is typed, or they would bury the groups.
    return sorted(word for word in candidates if "." not in word or "." in start)


def _keys(section: dict[str, Any]) -> Iterator[str]:
    for key, value in section.items():
        inner = _keys(value) if isinstance(value, dict) and value else ()
        yield from [f"{key}.{inner_key}" for inner_key in inner] or [key]
