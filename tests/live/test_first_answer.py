"""A real plan needs neither Numba nor Hydra, and still gets the simulator's shares."""

import subprocess
import sys

import numpy as np
import pytest

from bai_cli.engine.seen import seen_from
from bai_cli.live import rule_lookup
from bai_cli.stats.moments import Moments

RULES = ["exploration_sampling", "lookahead", "ocba", "ttts"]
PLANS = f"""
import sys, numpy as np, pandas as pd, bai_cli
from bai_cli.cli.main import main
rng = np.random.default_rng(0)
for draw in (rng.normal, lambda size=None: rng.integers(2, size=size)):
    pd.DataFrame({{"arm": list("abc") * 20, "y": draw(size=60)}}).to_csv("log.csv", index=False)
    for rule in {RULES}:
        line = "allocate log.csv --arm arm --outcome y --budget 200 --wave 20 --strategy " + rule
        assert main(line.split()) == 0
        bai_cli.race(dict.fromkeys("ab", lambda seed: draw()), budget=24, wave=8, strategy=rule)
bai_cli.race({{"a": lambda case: abs(case), "b": lambda case: case}}, cases=range(-9, 9), budget=24)
assert not {{"numba", "hydra"}} & set(sys.modules)
"""


def test_plans_and_races_import_neither_numba_nor_hydra(folder):
    done = subprocess.run([sys.executable, "-c", PLANS], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_built_in_rules_are_read_as_hydra_composes_them():
    assert list(rule_lookup._built_in_rules()) == RULES
    for name in RULES:
        assert rule_lookup.find_rule(name, None) == rule_lookup._composed(name, None)


def hard_case(rng, arms, binary):
    """Counts, totals and centred squares, with shape (3, arms)."""
    counts = (10 ** rng.uniform(-0.3, rng.choice([1, 3, 7]), arms)).astype(int)
    counts[0] += 2
    if binary:
        rates = np.full(arms, rng.choice([0, 0.001, 0.5, 0.999, 1]))
        rates[0] = rng.choice([rates[0], 0.9])
        wins = rng.binomial(counts, rates)
        return counts, wins * 1.0, wins * (1 - wins / counts.clip(1))
    variances = rng.lognormal(0, rng.choice([0.1, 8]), arms)
    variances *= rng.random(arms) >= rng.choice([0, 0, 0.3, 1])
    means = rng.normal(0, np.sqrt(variances / counts.clip(1)))
    means[0] += rng.choice([0, 3, 1000])
    return counts, counts * means, (counts - 1).clip(0) * variances


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize("binary", [False, True])
def test_one_experiment_gets_the_shares_of_a_simulated_block(name, binary):
    rule, rng = rule_lookup.find_rule(name, None), np.random.default_rng(0)
    for arms in [2, 3, 5, 30] * 10 + [300, 3000]:
        data, pending = hard_case(rng, arms, binary), rng.integers(3, size=arms)
        plans = []
        for trials in (1, 2):
            moments = Moments._make(np.tile(array, (trials, 1, 1)) for array in data)
            seen = seen_from(moments, np.tile(pending, (trials, 1)), binary)
            plans.append(rule.plan(seen, 10 * arms, 50 * arms, {}, np.random.default_rng(0))[0])
        assert plans[0] == pytest.approx(plans[1], abs=1e-6)
