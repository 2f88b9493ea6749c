"""How every public function takes its arguments and gives its warnings."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeAlias, TypeVar

from bai_cli.support.errors import collected_notes, unknown_name_error
from bai_cli.support.options import as_keyword, options_spelled

Location: TypeAlias = str | os.PathLike[str]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def public_function(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Turn a function's notes into Python warnings, and have its messages name keywords.

    A misspelt keyword raises `ValueError` with a suggestion.
    """
    parameters = inspect.signature(function).parameters
    keywords = [name for name, each in parameters.items() if each.kind != each.VAR_POSITIONAL]

    @functools.wraps(function)
    def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        if unknown := [name for name in kwargs if name not in keywords]:
            raise unknown_name_error("keyword", unknown[0], keywords)
        with collected_notes() as notes, options_spelled(as_keyword):
            result = function(*args, **kwargs)
        for text in notes:
            warnings.warn(text.removeprefix("warning: "), stacklevel=2)
        return result

    return call
