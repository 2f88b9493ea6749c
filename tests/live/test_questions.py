"""A control, a margin, a confidence level, ratios, covariates and the budget."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bai_cli
from bai_cli.plotting.verdict_figure import draw_verdict

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
COLUMNS = {"arm": "arm", "outcome": "y"}
FLAGS = "log.csv --arm arm --outcome y"
FAULTS = Path(__file__).parent / "designs"


@pytest.fixture
def log(folder):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"arm": ["old", "b", "c", "d"] * 400, "x": rng.normal(size=1_600)})
    frame["y"] = rng.normal([10, 11, 11, 10] * 400) + frame.x
    frame["views"] = rng.integers(1, 4, 1_600)
    frame.to_csv("log.csv", index=False)
    return frame


@pytest.mark.parametrize("line", (FAULTS / "expected.jsonl").read_text().splitlines())
def test_files_with_known_answers(bai, line):
    expected = json.loads(line)
    verdict = bai.json(
        shlex.join(["recommend", str(FAULTS / expected["file"]), *expected["flags"]])
    )
    for key in expected.keys() & {"recommended", "settled"}:
        assert verdict[key] == expected[key]
    if limits := expected.get("lead"):
        found = verdict["lead"]["low"], verdict["lead"]["high"]
        assert found == pytest.approx(limits, abs=np.ptp(limits) / 10)
    if limits := expected.get("winner_between"):
        assert limits[0] <= verdict["winner"]["estimate"] <= limits[1]
    if better := expected.get("beat_control"):
        compared = (arm for arm in verdict["arms"] if arm["vs_control"])
        assert [arm["arm"] for arm in compared if arm["vs_control"]["low"] > 0] == better


def test_a_control_gets_dunnetts_intervals_and_fiellers_lifts(bai, log):
    verdict = bai_cli.recommend(log, **COLUMNS, control="OLD")
    assert verdict.to_dict() == bai.json(f"recommend {FLAGS} --control old")
    assert (verdict.control, verdict.to_dict()["arms"][3]["vs_control"]) == ("old", None)
    *others, base = (log.y[log.arm == arm.arm] for arm in verdict.by_arm)
    dunnett = stats.dunnett(*others, control=base, random_state=0).confidence_interval()
    for arm, own, low, high in zip(verdict.by_arm, others, *dunnett, strict=False):
        found = arm.vs_control
        # SciPy pools the variances, which differ by a few per cent in these samples.
        assert (found.low, found.high) == pytest.approx((low, high), abs=0.03 * (high - low))
        assert found.relative == pytest.approx(own.mean() / base.mean() - 1)
        critical = (found.high - found.estimate) / np.hypot(stats.sem(own), stats.sem(base))
        for lift in (found.relative_low, found.relative_high):
            error = np.hypot(stats.sem(own), (1 + lift) * stats.sem(base))
            assert abs(own.mean() - (1 + lift) * base.mean()) / error == pytest.approx(
                critical, rel=1e-3
            )
    assert "Better than old at 95% confidence: " in repr(verdict)
    assert "Worse than old" in repr(bai_cli.recommend(log, **COLUMNS, control="old", minimize=True))
    assert len(draw_verdict(verdict, "y").axes[1].containers) == 3


@pytest.mark.parametrize(("shift", "bounded"), [(-10, False), (-30, True)])
def test_a_lift_has_the_sign_of_its_difference_or_no_interval(log, shift, bounded):
    found = bai_cli.recommend(log.assign(y=log.y + shift), **COLUMNS, control="old").by_arm[0]
    assert found.vs_control.relative > 0
    assert (found.vs_control.relative_low is not None) == bounded
    assert not bounded or 0 < found.vs_control.relative_low < found.vs_control.relative


def test_a_margin_settles_a_near_tie_in_every_command(bai, log):
    plain = bai.json(f"recommend {FLAGS}")
    assert not plain["settled"] and "margin" not in plain
    assert not bai.json(f"recommend {FLAGS} --margin 0.01")["settled"]
    relative = bai.json(f"recommend {FLAGS} --margin 5%")
    assert relative["margin"] == pytest.approx(0.05 * max(arm["estimate"] for arm in plain["arms"]))
    assert (relative["settled"], relative["lead"]) == (True, plain["lead"])
    assert "by more than 0.5, at 95%" in bai(f"recommend {FLAGS} --margin 0.5").out
    plan = f"allocate {FLAGS} --budget 2000 --wave 100"
    assert (bai.json(plan)["settled"], bai.json(f"{plan} --margin 0.5")["settled"]) == (False, True)

    tied = dict.fromkeys("ab", lambda seed: np.random.default_rng(seed).normal(5))
    raced = bai_cli.race(tied, budget=600, margin=1, control="a")
    assert raced.settled and raced.arms.n.sum() < 600 and raced.by_arm[1].vs_control


def test_a_level_applies_to_every_interval(log):
    usual, looser = (bai_cli.recommend(log, **COLUMNS, control="old", level=n) for n in (None, 0.9))
    samples = (log.y[log.arm == arm] for arm in (looser.recommended, looser.runner_up))
    welch = stats.ttest_ind(*samples, equal_var=False).confidence_interval(0.9)
    assert (looser.lead.low, looser.lead.high) == pytest.approx(welch)
    for pick in (lambda v: v.winner, lambda v: v.by_arm[0], lambda v: v.by_arm[0].vs_control):
        assert pick(usual).low < pick(looser).low < pick(looser).high < pick(usual).high
    assert list(looser.arms.chance_best) == list(usual.arms.chance_best)
    assert "90% interval" in repr(looser) and "95%" not in repr(looser)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--control olt", "The arms are"),
        ("--margin=-1", "0 or more"),
        ("--margin much", "--margin"),
        ("--level 95", "--level 0.9"),
        ("--per views --count views", "needs no --count"),
        ("--per x", "is negative"),
        ("--per views --unit x --combine max", "leave out --combine"),
        ("--per views --covariate x --block views", "cannot all be combined"),
        ("--covariate x --propensity views", "cannot be combined"),
        ("--covariate y", "both name"),
    ],
)
def test_what_cannot_be_supported_is_refused(bai, log, flags, words):
    bai.refuses(f"recommend {FLAGS} {flags}", words)


def test_a_second_stage_refuses_what_it_cannot_use(bai, log):
    bai.refuses(f"allocate {FLAGS} --budget 2000 --margin 1", "--margin needs --wave")


def test_a_covariate_keeps_rows_that_lack_it_and_warns_if_the_arm_moved_it(log):
    gaps = bai_cli.recommend(log.assign(x=log.x.mask(log.index % 7 == 0)), **COLUMNS, covariate="x")
    assert list(gaps.arms.n) == [400] * 4 and not gaps.warnings
    (warning,) = bai_cli.recommend(log.assign(x=log.y + log.x), **COLUMNS, covariate="x").warnings
    assert "differs between the arms" in warning


def test_waves_and_replays_follow_the_ratio(bai, log):
    """Arm d has the fewest clicks per row, and by far the most per view."""
    log.assign(views=log.views / np.where(log.arm == "d", 2, 1)).to_csv("log.csv", index=False)
    plan = bai.json(f"allocate {FLAGS} --per views --budget 2000 --wave 100")
    assert (plan["recommended"], plan["settled"]) == ("d", True)
    assert max(plan["arms"], key=lambda arm: arm["next"])["arm"] == "d"
    replay = "bounds env=table env.path=log.csv env.arm=arm env.outcome=y"
    (env,) = bai.json(f"{replay} env.per=views")["envs"]
    assert env["means"] == pytest.approx([arm["estimate"] for arm in plan["arms"]])
    bai.refuses(f"{replay} env.covariate=x", "env.context")


@pytest.mark.parametrize("options", [{"arms": "b,c,old"}, {}, {"blank": "missing"}])
def test_a_spent_budget_is_not_an_early_look(log, options):
    log = log.assign(y=log.y.mask(log.index % 5 == 0))
    plain, spent, early = (
        bai_cli.recommend(log, **COLUMNS, **options, budget=n) for n in (None, 1_600, 1_601)
    )
    assert spent.lead == plain.lead and "interim" not in repr(spent)
    assert early.lead.low < plain.lead.low


@pytest.mark.parametrize("columns", [["wave"], []])
def test_assigned_probabilities_work_as_propensities(columns):
    rng, means, log = np.random.default_rng(0), {"a": 0, "b": 0.1, "c": -2}, None
    for wave in range(4):
        units = pd.DataFrame({"id": [f"u{wave}{n:03}" for n in range(100)]})
        plan = bai_cli.allocate(
            log, **COLUMNS, arms=list(means), budget=400, wave=100, assign=units, seed=wave
        )
        log = pd.concat([log, plan.units.assign(y=rng.normal(plan.units.arm.map(means)))])
    assert plan.by_arm[2].share == 0
    verdict = bai_cli.recommend(
        log[["arm", "y", "probability", *columns]], **COLUMNS, propensity="probability"
    )
    assert not verdict.warnings
    assert verdict.lead == pytest.approx(bai_cli.recommend(log, **COLUMNS, block="wave").lead)


def test_the_winners_estimate_is_between_the_tied_arms():
    table = pd.DataFrame({"arm": list("abc"), "y": [523, 521, 100], "se": 35, "n": 100})
    winner = bai_cli.recommend(table, **COLUMNS, se="se", count="n").winner
    assert winner.low < winner.estimate == pytest.approx(522)


def test_a_lift_is_right_when_shares_and_base_rate_both_change():
    table = pd.DataFrame(
        {"day": [1, 1, 2, 2], "arm": list("abab"), "n": [99_000, 1_000, 50_000, 50_000]}
    )
    table["won"] = (table.n * [0.01, 0.012, 0.1, 0.12]).round()
    verdict = bai_cli.recommend(
        table, arm="arm", count="n", successes="won", block="day", control="a"
    )
    assert verdict.by_arm[1].vs_control.relative == pytest.approx(0.2)


@pytest.mark.parametrize(("pairs", "settled"), [(50, False), (500, True)])
def test_pairs_that_have_always_agreed_need_enough_of_them_for_a_margin(pairs, settled):
    frame = pd.DataFrame({"arm": ["a", "b"] * pairs, "pair": np.arange(2 * pairs) // 2})
    frame["y"] = 100 * (frame.pair % 2)
    assert bai_cli.recommend(frame, **COLUMNS, block="pair", margin=1).settled == settled
