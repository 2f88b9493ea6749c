"""Ways to share a budget between arms. The arm is on the last axis of every array."""

from collections.abc import Mapping, Sequence

import numpy as np

from bai_cli.stats.ranking import ranks
from bai_cli.support.arrays import Floats, Ints
from bai_cli.support.errors import require, unknown_name_error

_TOLERANCE = 1e-9


def normalised(weights: Floats) -> Floats:
    """Return shares in proportion to `weights`, or equal shares where all weights are zero."""
    total = weights.sum(axis=-1, keepdims=True)
    equal = np.full(weights.shape, 1 / weights.shape[-1])
    return np.divide(weights, total, out=equal, where=total > 0)


def target_shares(variances: Floats) -> Floats:
    """Return the paper's target: by standard deviation for two arms, by variance for more."""
    return normalised(np.sqrt(variances) if variances.shape[-1] == 2 else variances)


def raised_to_floors(scores: Floats, floors: Floats, total: float = 1.0) -> Floats:
    """Return max(floor, c * score), with c chosen so that the result sums to `total`.

    Each pass holds the arms that are below their floor at it, and shares the rest among the others.
    That only lowers c, so a held arm stays held and K passes are enough. `stats/water_filling.py`
    says why there are two compiled versions as well.
    """
    scores = normalised(scores)
    shares = scores * total
    held = np.zeros(scores.shape, dtype=bool)
    while (below := ~held & (shares < floors)).any():
        held |= below
        spare = total - (held * floors).sum(axis=-1, keepdims=True)
        shares = np.where(held, floors, spare * normalised(scores * ~held))
    return shares


def cell_shares(
    probs: Floats, variances: Floats, floors: Floats, fixed: Mapping[int, float], minimax: bool
) -> Floats:
    """Return the target shares in each cell, for `variances` with shape (trials, cells, arms).

    No share is below its arm's floor, and the arms in `fixed` have that share in every cell.
    With `minimax`, three or more arms minimise the largest E[variance / share] under the cell
    probabilities `probs`; otherwise each cell has its own `target_shares`.
    """
    _, cells, arms = variances.shape
    free = [arm for arm in range(arms) if arm not in fixed] if fixed else slice(None)
    total = 1 - sum(fixed.values())
    shares = np.empty(variances.shape)
    shares[..., list(fixed)] = list(fixed.values())
    if len(fixed) == arms:
        return shares
    if minimax and cells > 1 and arms > 2:
        from bai_cli.stats.minimax import minimax_shares  # Numba stays off the closed-form path

        shares[..., free] = minimax_shares(probs, variances[..., free], floors[free], total)
    else:
        scores = target_shares(variances)[..., free]
        shares[..., free] = raised_to_floors(scores, floors[free], total)
    return shares


def check_fixed_shares(
    fixed: Mapping[str, float], names: Sequence[str], floors: Floats | None, key: str
) -> dict[int, float]:
    """Check shares that are fixed by arm name or number, and return them by arm number.

    `floors` are the shares of the budget that stage 1 spent. Without them there is no such stage,
    and every arm must be left some share. `key` names the setting in error messages.
    """
    positions = {str(arm): arm for arm in range(len(names))} | {
        name: arm for arm, name in enumerate(names)
    }
    least = np.full(len(names), 2 * _TOLERANCE) if floors is None else floors
    for name, share in fixed.items():
        if name not in positions:
            raise unknown_name_error(f"arm in {key}", name, names)
        floor = least[positions[name]]
        limit = "above 0" if floors is None else f"at least {floor:.4g}, which the first stage used"
        require(
            floor - _TOLERANCE <= share < 1,
            f"{key} gives arm {name} a share of {share:g}: it must be below 1 and {limit}",
        )
    pinned = {positions[name]: share for name, share in fixed.items()}
    left, needed = 1 - sum(pinned.values()), np.delete(least, list(pinned))
    require(
        needed.size or abs(left) <= _TOLERANCE,
        f"{key} names every arm, so its shares must add up to 1",
    )
    spent = "" if floors is None else f", and stage 1 gives them {needed.sum():.4g}"
    require(
        left >= needed.sum() - _TOLERANCE,
        f"{key} leaves {left:.4g} of the budget to the other arms{spent}: lower the fixed shares",
    )
    return pinned


def whole_counts(shares: Floats, total: int | Ints, tie_breaks: Floats) -> Ints:
    """Round shares to counts that sum to `total`, by the largest remainder method.

    Among equal remainders, the highest of `tie_breaks` wins. The result has their shape.
    """
    totals = np.asarray(total)[..., None]
    # Rounding keeps the last bit of a share from deciding a count or a tie.
    exact = np.broadcast_to(np.round(shares * totals, 6), tie_breaks.shape)
    counts = exact.astype(np.int64)
    left = totals - counts.sum(axis=-1, keepdims=True)
    return counts + (ranks(np.round(exact - counts, 6), tie_breaks) < left)


def target_counts(variances: Floats, budget: int, tie_breaks: Floats) -> Ints:
    """Return the target allocation as whole counts, with at least one outcome per arm."""
    shares = raised_to_floors(target_shares(variances), np.full(variances.shape, 1 / budget))
    return whole_counts(shares, budget, tie_breaks)
