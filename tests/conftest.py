import json
import shlex
from typing import NamedTuple

import pytest
from hypothesis import settings

from bai_cli.cli.main import main

pytest.register_assert_rewrite("tests.helpers")
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


class Bai:
    """The command, run in this process."""

    def __init__(self, capsys):
        self._capsys = capsys

    def attempt(self, line):
        status = main(shlex.split(line))
        return Outcome(status, *self._capsys.readouterr())

    def __call__(self, line):
        outcome = self.attempt(line)
        assert outcome.status == 0, outcome.err
        return outcome

    def json(self, line):
        return json.loads(self(f"{line} --json").out)

    def refuses(self, line, *words):
        """Status 2 and one line that holds each of `words`."""
        status, out, err = self.attempt(line)
        assert (status, out, err.count("\n")) == (2, "", 1), err
        for word in words:
            assert word in err


@pytest.fixture(autouse=True)
def _no_earlier_work(monkeypatch):
    """Work adds up until processes start, which would make a test depend on those before it."""
    monkeypatch.setattr("bai_cli.runner.backends._work_so_far", 0.0)


@pytest.fixture(autouse=True)
def _no_compilation_notice(monkeypatch):
    """The notice would make a test's standard error depend on what the cache holds."""
    monkeypatch.setattr("bai_cli.stats.compiled.jit._CompilationNotice.given", True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty current folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def bai(folder, capsys):
    return Bai(capsys)
