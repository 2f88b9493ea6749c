"""Translating Hydra's and OmegaConf's errors into one line that names the fix."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import InterpolationResolutionError, OmegaConfBaseException

from bai_cli.support.errors import InputError, unknown_name_error
from bai_cli.support.options import option

_EXTRAS = {"submitit": "slurm", "optuna": "tune"}


@contextmanager
def translated_errors() -> Iterator[None]:
    """Raise any Hydra or OmegaConf error inside the block as an `InputError`."""
    try:
        yield
    except MissingConfigException as error:
        group, _, name = str(error.missing_cfg_file).rpartition("/")
        for plugin, extra in _EXTRAS.items():
            if (
                group.startswith("hydra/")
                and name.startswith(plugin)
                and plugin not in str(error.options)
            ):
                raise InputError(
                    f'{group}={name} needs the extra: pip install "bai-cli[{extra}]"'
                ) from error
        if error.options:
            raise unknown_name_error(group, name, error.options) from error
        raise InputError(
            f"there is no config '{error.missing_cfg_file}.yaml': check the name and "
            f"{option('config_dir')}"
        ) from error
    except (HydraException, OmegaConfBaseException) as error:
        raise _explain(error) from error


def _explain(error: Exception) -> InputError:
    cause = error.__cause__ if isinstance(error.__cause__, OmegaConfBaseException) else error
    parent, key = getattr(cause, "parent_node", None), getattr(cause, "full_key", None)
    if str(error).startswith("Could not override") and isinstance(parent, DictConfig):
        prefix = re.sub(r"[^.]*$", "", str(key))
        return unknown_name_error(
            "key", str(key), (f"{prefix}{name!s}" for name in parent if name != "hydra")
        )
    if key and "Missing mandatory value" in str(cause):
        return InputError(f"{key} is missing: give it a value, as in {key}=...")
    if key and isinstance(cause, InterpolationResolutionError):
        return InputError(
            f"{key}: {str(cause).splitlines()[0]}. If ${{...}} is meant as text, put a backslash "
            f"before it, as in '{key}=\"\\${{x}}\"'"
        )
    lines = [str(each).strip().splitlines()[0] for each in (error, cause) if str(each).strip()]
    return InputError((f"{key}: " if key else "") + ": ".join(dict.fromkeys(lines)))
