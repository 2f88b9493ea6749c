import os
import shlex
import subprocess
import sysconfig

import pytest

from bai_cli.cli.main import COMMANDS
from bai_cli.runner.config.tab_completion import completions
from tests.helpers import ROOT


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("bai re", ["recommend", "report"]),
        ("bai plot --base", ["--baseline"]),
        ("bai run strategy=ts", ["ts_hir"]),
    ],
)
def test_tab_in_bash(bai, folder, line, expected):
    script = f"""
        {bai("completion bash").out}
        COMP_LINE={shlex.quote(line)} COMP_POINT={len(line)} COMP_TYPE=9
        _python_argcomplete bai 2>/dev/null; echo "${{COMPREPLY[@]}}"
    """
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    out = subprocess.check_output(["bash", "-c", script], env=os.environ | {"PATH": path})
    assert out.decode().split() == expected
    assert not list(folder.iterdir())


@pytest.mark.parametrize(
    ("start", "earlier", "offered", "withheld"),
    [
        ("", [], "experiment=", "strategy.r="),
        ("strategy.", [], "strategy.r=", "strategy.waves="),
        ("strategy.", ["strategy=lookahead"], "strategy.waves=", "strategy.r="),
        ("strategy=sr,u", [], "strategy=sr,uniform", "strategy=uniform"),
        ("strategy=", [], "strategy=optimist", "strategy=gauss5"),
        ("e", ["strategy=nonsense"], "env=", "strategy.r="),
    ],
)
def test_keys_and_names_follow_the_config(start, earlier, offered, withheld):
    found = completions(start, earlier, ROOT / "docs/examples", "config")
    assert offered in found
    assert withheld not in found


def test_help_lists_each_command_under_its_purpose(bai):
    real, _, simulated = bai("--help").out.partition("to test strategies")
    assert all(f"\n  {name} " in real for name in ("allocate", "recommend", "race"))
    assert all(f"\n  {name} " in real + simulated for name in COMMANDS)
    assert "\n  run " in simulated
