"""What a newcomer sees first: the help, and a file's columns."""

import argparse
import shlex

import pytest

from bai_cli.cli.main import _PARSING, COMMANDS, _command


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_says_what_it_does_and_gives_its_default(name):
    parser = argparse.ArgumentParser(**_PARSING)
    _command(name, parser, own_process=False)
    assert parser.format_help()
    for action in parser._actions:
        if action.help != argparse.SUPPRESS:
            assert action.help[0].isupper() and len(action.help.split()) > 2, action.dest
            if action.default and action.nargs != 0:
                assert "(default: " in action.help, action.dest


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("id,page seen,spend", "{n},{arm},{y}", "--arm 'page seen' --outcome spend"),
        ("treatment,site,pain,wave", "{arm},s{odd},{y},{odd}", "--arm treatment --outcome pain"),
        ("bought,variant", "{odd},{arm}", "--arm variant --outcome bought"),
        ("old,new", "{y},{n}.5", "--arms-in columns"),
    ],
)
def test_a_file_alone_gets_its_columns_and_a_command_that_works(bai, folder, header, row, options):
    cells = ({"n": n, "arm": "abc"[n % 3], "y": n * 7 % 31, "odd": n % 2} for n in range(30))
    (folder / "my log.csv").write_text("\n".join([header, *(row.format(**each) for each in cells)]))
    status, out, err = bai.attempt("recommend 'my log.csv'")
    assert (status, out) == (2, "")
    assert all(f"\n  {name} " in err for name in header.split(","))
    command = err.splitlines()[-1].strip()
    assert command == f"bai recommend 'my log.csv' {options}"
    bai(shlex.join(shlex.split(command)[1:]))


def test_an_unknown_flag_gets_a_hint(bai):
    bai.refuses("recommend log.csv --minimise", "Did you mean '--minimize'?")
    bai.refuses("run --seeds 500", "seeds=VALUE")


def test_a_setting_that_was_not_swept_is_not_drawn(bai):
    bai("run budget=[100,200] seeds=5")
    bai.refuses("plot --x strategy.r", "only one value")
