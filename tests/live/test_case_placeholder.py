"""A case reaches a command as one argument, and is never run as code."""

import os
import shutil
import subprocess

import pytest

from bai_cli.live.race.shell.case_placeholder import VARIABLE, with_case_variable

CASE = """-n  a'b"c * $(touch ran) `touch ran`; touch ran # a[$(touch ran)] \\ {seed} $HOME é"""
SHELLS = [shell for shell in ("/bin/sh", shutil.which("bash")) if shell]


def output(shell, command, case):
    script = with_case_variable(command.replace("SHOW", "printf [%s]"), [case])
    environment = os.environ | {VARIABLE: case}
    return subprocess.check_output([shell, "-c", script], env=environment, encoding="utf-8")


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("SHOW {case}", "[@]"),
        ("""SHOW "{case}" '{case}' a{case}b""", "[@][@][a@b]"),
        ("""SHOW "it's {case}" 'say "{case}"' \\'{case}""", """[it's @][say "@"]['@]"""),
        ('SHOW "$(SHOW {case})" "$(SHOW "{case}" \'{case}\')"', "[[@]][[@][@]]"),
        ('SHOW "`SHOW {case}`"', "[[@]]"),
        ('SHOW "$(case a in a) SHOW {case};; esac)" {case}', "[[@]][@]"),
        ('SHOW "$( (true); SHOW {case})" ${UNSET:-a} $((1 + (2))) {case}', "[[@]][a][3][@]"),
        ("true # it's\nSHOW {case} a#'{case}'", "[@][a#@]"),
        ("cat <<END\n'{case}' $(SHOW {case})\nEND\nSHOW {case}", "'@' [@]\n[@]"),
        ("cat <<'END'\nit's\nEND\nSHOW {case}", "it's\n[@]"),
        ("sh -c 'SHOW {case}'", "[@]"),
        ("""nice sh -ec "SHOW '{case}' \\"{case}\\"" 2>&1""", "[@][@]"),
        ("""sh -c "sh -c 'SHOW {case}'" """, "[@]"),
        ("""sh -c 'SHOW "$1"' sh {case}""", "[@]"),
        ('c={case}; SHOW "$c"', "[@]"),
        ("SHOW {case} | cat", "[@]"),
        ('eval "a=1"; SHOW eval -c {case}', "[eval][-c][@]"),
    ],
)
def test_a_case_is_one_word_however_it_is_quoted(folder, shell, command, expected):
    (folder / "file").touch()
    assert output(shell, command, CASE) == expected.replace("@", CASE)
    assert not (folder / "ran").exists()


@pytest.mark.parametrize("shell", SHELLS)
def test_whole_numbers_work_in_arithmetic(shell):
    assert output(shell, "echo $((2 -{case})) $(({case} * {case}))", "-3") == "5 9\n"


@pytest.mark.parametrize(
    "command",
    [
        "{case}",
        "true && A=1 timeout 5 {case}",
        "$(echo {case})",
        "eval echo {case}",
        'eval "$(echo {case})"',
        "c={case}; eval $c",
        "trap 'echo {case}' EXIT",
        "sh -c {case}",
        "sh -c 'eval {case}'",
        'sh -c "cd $HOME; echo {case}"',
        "env -i bash -o pipefail -c 'echo {case}'",
        "docker run image sh -c 'echo {case}'",
        "find . -exec sh -c 'echo {case}' ';'",
        "$SHELL -c {case}",
        "flock lock -c 'echo {case}'",
        "ssh host echo {case}",
        "echo {case} | cat | sh",
        "echo {case} | (sh)",
        "(echo {case}) | sh",
        "{ echo {case}; } | sh",
        "echo {case} | xargs -I@ sh -c 'echo @'",
        "sh <<END\necho {case}\nEND",
        "cat <<'END'\n{case}\nEND",
        "bash <<< {case}",
        """python3 -c 'print("{case}")'""",
        "perl -e 'print {case}'",
        "awk 'BEGIN { print {case} }'",
        "echo $(({case} + 1))",
        "echo $(( $(echo {case}) ))",
        "c={case}; echo $((c))",
        "bash -c '[[ {case} -eq 1 ]]'",
        "c={case}; [[ -e file && 1 -lt $c ]]",
        "[[ -v {case} ]]",
        "declare -i n; n={case}",
        "a[{case}]=1",
        "read {case}",
        "printf -v {case} 1",
        "echo ${A:-{case}}",
        "echo ${case}",
        "echo $'{case}'",
        "echo \\{case}",
    ],
)
def test_a_case_that_would_be_code_is_refused(command):
    with pytest.raises(ValueError, match=r"in the command `.*`, .*\{case\}"):
        with_case_variable(command, ["1", CASE])


@pytest.mark.parametrize(
    "command",
    [
        "./{case}",
        "[[ {case} == a ]] && [ {case} -eq 1 ]",
        "export CASE={case}; grep -v {case} file",
        "read -r a b <<< {case}",
        "python -m tool eval -c {case}",
        "python -c 'import sys' {case}",
        "python - {case} <<'END'\nprint(1)\nEND",
        "bash run.sh -c {case}",
        "$PYTHON run.py -e {case}",
        "awk -v c={case} 'BEGIN { print c }'",
        "awk '{ print }' {case}",
        "echo {case} | python score.py",
        "echo {case} | $SCORER",
        "printf '%s\\n' {case} | ssh HOST 'IFS= read -r c; PROGRAM \"$c\"'",
    ],
)
def test_a_case_that_is_only_data_is_accepted(command):
    assert with_case_variable(command, [CASE]) == command.replace("{case}", f'"${{{VARIABLE}}}"')
