"""Conventions of the package that the import check does not cover."""

from collections import Counter
from pathlib import Path

import bai_cli


def test_no_two_modules_share_a_file_name():
    names = Counter(path.name for path in Path(bai_cli.__file__).parent.rglob("[!_]*.py"))
    assert [name for name, count in names.items() if count > 1] == []
