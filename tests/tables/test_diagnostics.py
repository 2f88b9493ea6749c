"""A file that may have been misread gives a warning, and a clean one gives none."""

import numpy as np
import pandas as pd
import pytest

ROWS = 600
DAYS = pd.date_range("2024-03-01", periods=10).strftime("%Y-%m-%d").to_numpy()


def log(seed=0, rows=ROWS, **columns):
    """Return a clean experiment, with the given columns added or replaced."""
    rng = np.random.default_rng(seed)
    clean = {"arm": rng.choice(["a", "b"], rows), "y": rng.normal(50, 10, rows).round(2)}
    return pd.DataFrame(clean | columns)


def table(**columns):
    return pd.DataFrame({"day": DAYS.repeat(2), "arm": ["a", "b"] * 10} | columns)


def changed(frame, rows, **columns):
    for name, value in columns.items():
        frame.loc[rows, name] = value
    return frame


RNG = np.random.default_rng(1)
TRAFFIC = RNG.poisson(RNG.integers(500, 5_000, 10).repeat(2))
ORDERS = RNG.binomial(TRAFFIC, 0.05)
OWNERS = RNG.integers(150, size=ROWS)
PERIODS = np.arange(ROWS) // 60
RAMP = np.where(RNG.random(ROWS) < 0.1 + PERIODS / 12, "b", "a")
CODES = [f"k{n:05}" for n in RNG.permutation(9_000)]
LEVELS = RNG.normal(0, 30, ROWS)
SITES = RNG.integers(20, size=ROWS)
DAILY = {"arm": ["a"] * 2 + ["b"] * 2, "y": [0, 1] * 2}

MISREAD = {
    "totals by day": (table(sessions=TRAFFIC, y=ORDERS), "--count sessions --successes y"),
    "totals under any name": (table(qq=TRAFFIC, y=ORDERS), "--count qq --successes y"),
    "rates by day": (table(sent=TRAFFIC, y=ORDERS / TRAFFIC), "--count sent"),
    "frequencies under any name": (DAILY | {"w": [150, 50, 131, 69]}, "--count w"),
    "means by day": (table(n=TRAFFIC, y=LEVELS[:20], std=9.5), "--count n --sd std"),
    "failures": (table(y=ORDERS, failed=TRAFFIC - ORDERS), "--count"),
    "visits": (log(customer=OWNERS, arm=OWNERS % 2), "--unit customer"),
    "visits under any name": (log(zz=[CODES[n] for n in OWNERS], arm=OWNERS % 2), "--unit zz"),
    "a few units in two arms": (changed(log(email=CODES[:ROWS]), [0, 9], email="k1"), "--unit"),
    "one repeat among many": (log(rows=9_000, user_id=[*CODES[:-1], CODES[5]]), "--unit user_id"),
    "copied rows": (log(ref=CODES[:ROWS]).iloc[[*range(ROWS), *range(30)]], "30 rows duplicate"),
    "pairs": (
        log(twin=np.arange(ROWS) // 2, arm=["a", "b"] * 300, y=LEVELS[:300].repeat(2) + SITES),
        "--block twin",
    ),
    "pairs in a small file": (
        {
            "pair": np.arange(16) // 2,
            "arm": ["a", "b"] * 8,
            "y": LEVELS[:8].repeat(2) + 3 * SITES[:16],
        },
        "--block pair",
    ),
    "blank for nothing": (changed(log(), OWNERS > 30, y=None), "--blank zero"),
    "blanks in one arm": (
        changed(log(arm=OWNERS % 2), (OWNERS % 2 == 1) & (SITES < 4), y=None),
        "differs by arm",
    ),
    "999": (changed(log(), [3, 70], y=999), "--missing 999"),
    "-99 and 9999": (changed(log(), [3, 70], y=[-99, 9999]), "--missing -99 --missing 9999"),
    "9 on a scale to 5": (changed(log(y=SITES % 5 + 1), [3, 70, 90], y=9), "--missing 9"),
    "a test row wins": (changed(log(), [5], arm="test", y=70), "--arms a,b"),
    "a ramp by date": (log(arm=RAMP, when=DAYS[PERIODS]), "--block when"),
    "a ramp by week": (log(arm=RAMP, week=PERIODS), "--block week"),
    "a ramp by time": (log(arm=RAMP, ts=1_700_000_000 + 1_440 * np.arange(ROWS)), "--block ts"),
    "sample ratio mismatch": (
        log(rows=9_000, arm=["a"] * 4_700 + ["b"] * 4_300),
        "sample ratio mismatch: the arms' counts are nearly equal, but too far apart",
    ),
}


@pytest.mark.parametrize(("frame", "words"), MISREAD.values(), ids=MISREAD)
def test_a_likely_misreading_is_reported_with_the_result(bai, recommend, frame, words):
    assert any(words in warning for warning in recommend(frame)["warnings"])
    _, out, err = bai("recommend data.csv --arm arm --outcome y")
    assert words in err
    assert words in out.partition("Check this first")[2]


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("totals by day", "--count sessions --successes y --block day"),
        ("visits", "--outcome y --unit customer"),
        ("pairs", "--outcome y --block twin"),
        ("blank for nothing", "--outcome y --blank zero"),
        ("blank for nothing", "--outcome y --blank missing"),
        ("a ramp by date", "--outcome y --block when"),
        ("a ramp by time", "--outcome y --block ts"),
    ],
)
def test_the_suggested_fix_removes_the_warning(recommend, name, flags):
    assert recommend(MISREAD[name][0], f"--arm arm {flags}")["warnings"] == []


@pytest.mark.parametrize("name", ["store", "qq"])
def test_binning_numbered_sites_gives_a_warning(recommend, name):
    frame = log(y=LEVELS[SITES] + OWNERS % 7, **{name: 3 * SITES})
    flags = f"--arm arm --outcome y --context {name}"
    assert "--bins 0" in recommend(frame, flags)["warnings"][0]
    assert not any("--bins" in each for each in recommend(frame, f"{flags} --bins 0")["warnings"])


def test_an_estimate_outside_the_range_of_outcomes_is_not_settled(recommend):
    frame = changed(log(y=SITES % 2, p=0.5), [300], arm="b", y=1, p=1e-4)
    report = recommend(frame, "--arm arm --outcome y --propensity p")
    assert not report["settled"]
    assert "outside the outcomes' range of 0 to 1" in report["warnings"][0]


def test_rare_events_in_many_arms_give_one_warning(bai, recommend):
    frame = log(rows=8_000, arm=np.arange(8_000) % 80, y=np.arange(8_000) % 103 == 0)
    err = bai(f"recommend {recommend.save(frame)} --arm arm --outcome y").err
    assert err.count("\n") == 1


@pytest.mark.parametrize("seed", range(12))
def test_clean_files_give_no_warnings(recommend, seed):
    rng, rows = np.random.default_rng(seed), [300, 2_000, 8_000][seed % 3]
    age, moments = rng.integers(18, 80, rows), np.sort(rng.integers(10**6, size=rows))
    outcomes = [
        rng.normal(age, 10).round(1),
        rng.random(rows) < 0.3,
        rng.poisson(2, rows),
        rng.integers(1, 6, rows),
    ]
    frame = pd.DataFrame(
        {
            "user_id": CODES[:rows],
            "time": pd.Timestamp("2024-01-01") + pd.to_timedelta(moments, "s"),
            "age": age,
            "visits": rng.poisson(4, rows),
            "product_id": rng.integers(1_000, 1_400, rows),
            "country": rng.choice(["DE", "FR", "JP"], rows),
            "arm": rng.choice(["a", "b", "c"], rows, p=[0.6, 0.2, 0.2] if seed > 5 else None),
            "y": outcomes[seed % 4],
        }
    )
    frame = frame.drop(columns=["user_id"] * (seed % 2))
    assert recommend(frame, "--arm arm --outcome y --context age")["warnings"] == []


def test_blocking_by_week_adjusts_for_shares_that_change_between_weeks(recommend):
    frame = log(arm=np.where(SITES < 3 + 12 * (PERIODS // 5), "a", "b"), when=DAYS[PERIODS])
    assert "--block when" in recommend(frame)["warnings"][0]
    blocked = recommend(frame.assign(week=PERIODS // 5), "--arm arm --outcome y --block week")
    assert blocked["warnings"] == []


def test_waves_give_a_warning_only_if_the_outcome_drifts(recommend):
    frame = log(arm=RAMP, wave=PERIODS)
    assert recommend(frame)["warnings"] == []
    assert "--block wave" in recommend(frame.assign(y=frame.y + PERIODS))["warnings"][0]
