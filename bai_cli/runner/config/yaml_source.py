"""A Hydra config source that reads YAML in the encodings in which editors save it."""

import codecs
import copy
import io
from functools import lru_cache
from pathlib import Path

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from bai_cli.support.errors import InputError, require


class YamlSource(FileConfigSource):
    """A source of YAML files in UTF-8 or UTF-16, with or without a byte-order mark.

    Hydra's own source reads only UTF-8, and misses `# @package` after a byte-order mark.
    """

    @staticmethod
    def scheme() -> str:
        return "bai"

    def load_config(self, config_path: str) -> ConfigResult:
        path = Path(self.path, self._normalize_file_name(config_path))
        try:
            text = _decode(path.read_bytes())
            config = copy.deepcopy(_parse(text))
            header = self._get_header_dict(text)
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            raise InputError(f"broken YAML in '{path}'{line}: {error.problem}") from error
        except UnicodeDecodeError as error:
            line = str(error.object.count(b"\n", 0, error.start) + 1)
            raise InputError(f"'{path}', line {line}, is not UTF-8: save it as UTF-8") from error
        except (OSError, ValueError, yaml.YAMLError, OmegaConfBaseException) as error:
            raise InputError(f"broken YAML in '{path}': {str(error).splitlines()[0]}") from error
        require(OmegaConf.is_dict(config), f"'{path}' must hold `key: value` lines, not a list")
        return ConfigResult(self.provider, f"{self.scheme()}://{self.path}", config, header)


@lru_cache(maxsize=256)
def _parse(text: str) -> DictConfig | ListConfig:
    """Parse a file's text once, since every run reads its files at least twice."""
    return OmegaConf.load(io.StringIO(text, newline=None))


def _decode(data: bytes) -> str:
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if is_utf16 else "utf-8-sig")
