"""Timed races. Most of these tests use a clock that the functions advance themselves."""

import itertools
import re

import numpy as np
import pytest

import bai_cli
from tests.live.racing import logged

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_time_is_minimised(bai):
    report = bai.json("race --budget 4 --time --name slow --name quick 'sleep 0.4' true")
    assert (report["recommended"], report["minimize"]) == ("quick", True)
    assert report["arms"][1]["estimate"] >= 0.4


@pytest.fixture
def taking(monkeypatch):
    """Return a maker of functions that take `seconds`, times `factor` of the call's number."""
    clock, calls = [0.0], itertools.count()
    fake = type("Clock", (), {"perf_counter": staticmethod(lambda: clock[0])})
    monkeypatch.setattr("bai_cli.live.race.candidates.time", fake)

    def make(seconds, factor=lambda call: 1):
        def function(seed):
            noise = np.random.default_rng(seed).normal(1, 0.02)
            clock[0] += seconds * noise * factor(next(calls))

        return function

    return make


def test_times_have_units_and_a_ratio(taking):
    functions = {"quick": taking(0.01), "slow": taking(0.018)}
    verdict = bai_cli.race(functions, budget=60, time=True, control="slow")
    text = repr(verdict)
    assert re.search(r"quick +\d+ +(9\.9|10\.0)\d* ms +\[.*\] ms", text)
    assert "difference in ms" in text and verdict.lead.estimate == pytest.approx(0.008, rel=0.05)
    pattern = r"([\d.]+) times faster than slow, with 95% interval \[(.*), (.*)\]"
    ratio, low, high = map(float, re.search(pattern, text).groups())
    assert 1.7 < low < ratio < high < 1.9


def test_a_margin_is_given_in_the_same_unit(taking):
    tied = dict.fromkeys("ab", taking(0.01))
    assert "by more than 1 ms," in repr(bai_cli.race(tied, budget=60, time=True, margin=0.001))


def test_a_drift_does_not_hide_the_faster_function(taking):
    def drift(call):
        return 1 + call / 100

    verdict = bai_cli.race({"a": taking(1, drift), "b": taking(1.05, drift)}, budget=100, time=True)
    assert (verdict.recommended, verdict.settled, verdict.estimator) == ("a", True, "blocks")


@pytest.mark.parametrize(("warmup", "winner"), [(0, "slow"), (1, "cached")])
def test_a_cold_run_is_discarded_or_reported(taking, warmup, winner):
    factors = iter([500])
    functions = {"cached": taking(1, lambda call: next(factors, 1)), "slow": taking(2)}
    verdict = bai_cli.race(functions, budget=40, time=True, warmup=warmup)
    assert verdict.recommended == winner
    assert any("warmup=1" in each for each in verdict.warnings) == (not warmup)


def test_every_run_is_prepared_and_warm_up_runs_have_their_own_seeds(bai, folder):
    commands = "-L x a,b --prepare 'echo prepare {x} {seed} >> said' 'echo run {x} {seed} >> said'"
    for _ in range(2):  # the second time, nothing is run
        bai(f"race --budget 4 --time --warmup 2 {commands}")
    lines = [line.split() for line in (folder / "said").read_text().splitlines()]
    assert [["prepare", *line[1:]] for line in lines[1::2]] == lines[::2]
    seeds = [int(line[2]) for line in lines[1::2]]
    assert len(set(seeds)) == 8 and seeds[4:] == list(logged().seed)


def test_preparation_is_not_timed(bai):
    bai("race --budget 4 --jobs 4 --time --prepare 'sleep 2' true :")
    assert logged().outcome.min() < 2


def test_timed_output_goes_to_no_file(bai):
    check = "test ! -f /dev/stdout -a ! -f /dev/stderr && seq 100000 >&2"
    bai(f"race --budget 4 --time '{check}' true")
    err = bai.attempt(f"race --budget 4 --time --fresh '{check}; false' true").err
    assert "  100000\n" in err and "without --fresh" in err
