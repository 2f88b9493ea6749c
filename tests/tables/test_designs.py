"""Designs that are easy to misread, and the advice that their warnings give."""

import numpy as np
import pandas as pd
import pytest

import bai_cli

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COLUMNS = {"arm": "arm", "outcome": "y"}


def test_ids_that_restart_in_each_centre_are_found_and_can_be_named():
    rng, person = np.random.default_rng(0), np.arange(100).repeat(4)
    frame = pd.DataFrame({"centre": person // 50, "id": person % 50})
    frame["arm"], frame["y"] = (
        rng.integers(2, size=100)[person],
        rng.normal(rng.normal(size=100)[person]),
    )
    (warning,) = bai_cli.recommend(frame, **COLUMNS).warnings
    assert warning.endswith('unit=["centre", "id"]')
    both = bai_cli.recommend(frame, **COLUMNS, unit=["centre", "id"])
    assert (
        both.to_dict() == bai_cli.recommend(frame.assign(id=person), **COLUMNS, unit="id").to_dict()
    )


def test_repeated_units_are_named_beside_a_growth_curve():
    rng, animal, week = np.random.default_rng(0), np.arange(40).repeat(10), np.tile(range(10), 40)
    frame = pd.DataFrame({"tag": 4_000 + 37 * animal, "week": week, "arm": animal % 2})
    frame["y"] = rng.normal(10 * week + rng.normal(size=40)[animal])
    units, curve = bai_cli.recommend(frame, **COLUMNS).warnings
    assert 'unit="tag"' in units and 'where="week=9"' in curve


@pytest.mark.parametrize("shared", [0, 5])
def test_paired_rows_of_a_wide_table_are_noticed(shared):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(rng.normal(0, shared, (30, 1)), 1, (30, 2)), columns=["a", "b"])
    found = bai_cli.recommend(frame, arms_in="columns").warnings
    assert ["block=" in text for text in found] == ([True] if shared else [])


@pytest.mark.parametrize("ends", [False, True])
def test_an_event_that_ends_the_exposure_is_noticed_in_pairs(ends):
    rng, arm = np.random.default_rng(0), np.arange(800) % 2
    rates, follow_up = np.where(arm, 0.5, 1.5), rng.uniform(0.2, 2, 800)
    times = rng.exponential(1 / rates)
    frame = pd.DataFrame({"arm": arm, "pair": np.arange(800) // 2})
    frame["y"] = 1 * (times < follow_up) if ends else rng.poisson(rates * follow_up)
    frame["time"] = np.minimum(times, follow_up) if ends else follow_up
    found = bai_cli.recommend(frame, **COLUMNS, per="time", block="pair").warnings
    assert ["leave out block=" in text for text in found] == ([True] if ends else [])


def test_studies_with_their_own_splits_are_no_sample_ratio_mismatch():
    frame = pd.DataFrame(
        {"study": [1, 1, 2, 2], "arm": list("abab"), "n": [3000, 1000, 1000, 3600]}
    )
    found = bai_cli.recommend(
        frame.assign(won=frame.n // 10), arm="arm", count="n", successes="won", block="study"
    )
    assert not found.warnings


def test_running_totals_of_a_ratio_are_noticed():
    rng = np.random.default_rng(0)
    views = rng.poisson(1_000, (10, 2))
    frame = pd.DataFrame({"day": np.arange(20) // 2, "arm": ["a", "b"] * 10})
    frame["views"], frame["y"] = (
        each.cumsum(axis=0).ravel() for each in (views, rng.poisson(views / 9))
    )
    assert 'where="day=9"' in bai_cli.recommend(frame, **COLUMNS, per="views").warnings[0]
