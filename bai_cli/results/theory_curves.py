"""Theoretical bounds and exact losses for an instance, computed from its stored description."""

import numpy as np

from bai_cli.results.storage.run_header import InstanceInfo
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.limits import MANY_ARMS
from bai_cli.theory.exact import exact_losses
from bai_cli.theory.regret_bounds import bubeck_bounds, instance_bounds

EXACT_STRATEGIES = ("uniform", "oracle")


def has_exact_values(instance: InstanceInfo) -> bool:
    """Return whether exact losses can be computed. Their memory grows with the arms squared."""
    return instance.normal and len(instance.means) <= MANY_ARMS


def theory_curves(instance: InstanceInfo, budgets: Ints) -> dict[str, dict[str, Floats]]:
    """Return each theoretical curve that applies to the instance, by name and then by metric."""
    curves = {"bound": instance_bounds(instance.law, instance.gaps, budgets)}
    for strategy in EXACT_STRATEGIES if has_exact_values(instance) else ():
        variances = np.array(instance.variances)
        curves[strategy] = exact_losses(instance.gaps, variances, strategy, budgets)
    if instance.unit_range:
        lower, upper = bubeck_bounds(len(instance.means), budgets)
        curves |= {"bubeck_lower": {"regret": lower}, "bubeck_upper": {"regret": upper}}
    return curves
