"""The distributions and the limits of the integrals in `stats/integrator.py`, set up in NumPy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bai_cli.stats.compiled.integration_grid import (
    FEW_ARMS,
    INFINITY,
    LEAST_UNIT,
    LOWEST_CENTRE,
    Grid,
)
from bai_cli.stats.compiled.lane_records import LANES
from bai_cli.stats.compiled.vector_math import ONE, ZERO, log_beta, single
from bai_cli.support.arrays import Floats, Singles

# The top two of many normals are all but sure to lie above a point, if so many of them are at most
# so many standard deviations below it. Skipping what lies lower pays for the finer grid.
_SURE_TO_BE_PASSED = ((FEW_ARMS, 1.5), (32, 0.0))


class Integrand(NamedTuple):
    """Arrays that are named as the fields of a kernel's records, with a row for each trial.

    Points are measured from the highest centre, `origin`, in a `unit` that is the largest width.
    The integral runs from `edge` to `end`.
    """

    by_arm: dict[str, NDArray[Any]]
    by_trial: dict[str, NDArray[Any]]


def set_up(
    centres: Floats, widths: Floats, grid: Grid, ties: bool, betas: tuple[Floats, Floats] | None
) -> Integrand:
    """Return the integrand. Beyond `FEW_ARMS`, hopeless arms are added to fill a kernel's lanes."""
    origin = centres.max(axis=1, keepdims=True)
    unit = np.maximum(widths.max(axis=1, keepdims=True), LEAST_UNIT)
    with np.errstate(over="ignore"):
        scaled = np.maximum((centres - origin) * (1 / unit), LOWEST_CENTRE)
    centre = _filled(scaled, 2 * LOWEST_CENTRE, single)
    width = _filled(np.maximum(widths * (1 / unit), grid.least_width), 1, single)
    if not betas:
        return _normals(centre, width, single(grid.reach) * width, ties)
    a, b = (_filled(parameter, 1, float) for parameter in betas)
    return _betas(centre, width, single(grid.reach) * width, a, b, origin, unit)


def _normals(centres: Singles, widths: Singles, rooms: Singles, ties: bool) -> Integrand:
    """Set the limits to the highest of the lower ends and the highest of the upper ends.

    A tie for first lies between the second highest of each.
    """
    rank = 2 if ties else 1
    end = _ranked(centres + rooms, rank)
    # A leader that is out of reach is moved just within it, or every density would be 0.
    centres = np.minimum(centres, end + rooms)
    edge = _ranked(centres - rooms, rank)
    for count, distance in _SURE_TO_BE_PASSED if centres.shape[1] > FEW_ARMS else ():
        edge = np.maximum(edge, _ranked(centres + single(distance) * widths, count))
    by_arm = {"centre": centres, "width": widths, "inverse": ONE / widths}
    return Integrand(by_arm, {"edge": edge, "end": end})


def _betas(
    centres: Singles,
    widths: Singles,
    rooms: Singles,
    a: Floats,
    b: Floats,
    origin: Floats,
    unit: Floats,
) -> Integrand:
    """Start at the lowest of the lower ends, since F is accumulated from there in `tail`.

    A distribution with no chance of being highest has F = 1 throughout, and affects no step.
    """
    contending = centres + rooms >= _ranked(centres - rooms, 1)
    edge = np.where(contending, centres - rooms, INFINITY).min(axis=1, keepdims=True)
    by_arm = {
        "centre": np.where(contending, centres, -INFINITY),
        "width": widths,
        "inverse": np.where(contending, ONE / widths, ZERO),
        "tail": single(~contending),
        "a": a,
        "n": a + b,
        "peak": log_beta(a, b, a.shape[1] > FEW_ARMS),
    }
    end = _ranked(centres + rooms, 1)
    return Integrand(by_arm, {"edge": edge, "end": end, "origin": origin, "unit": unit})


def _ranked(values: Singles, rank: int) -> Singles:
    """Return each row's highest value for rank 1, its second highest for rank 2, and so on."""
    return np.partition(values, -rank, axis=1)[:, -rank, None]


def _filled(values: Floats, spare: float, kind: type) -> NDArray[Any]:
    trials, arms = values.shape
    filled: NDArray[Any] = np.full(
        (trials, arms + (arms > FEW_ARMS) * (-arms % LANES)), spare, kind
    )
    filled[:, :arms] = values
    return filled
