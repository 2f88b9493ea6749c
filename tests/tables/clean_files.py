"""Simulated experiments that were run and logged correctly, with harmless unused columns."""

import numpy as np
import pandas as pd


def _outcomes(rng, effects):
    rows = len(effects)
    return [
        rng.normal(50 + 10 * effects, 10).round(2),
        rng.normal(effects, 1 + 3 * (effects > 0)),
        1 * (rng.random(rows) < 0.3 + effects.clip(0, 3) / 10),
        1 * (rng.random(rows) < 0.04),
        rng.poisson(2 + effects),
        rng.integers(1, 6, rows),
        rng.lognormal(effects, 1.5).round(3),
        (rng.random(rows) < 0.1) * rng.lognormal(3, 1, rows).round(2),
    ][rng.integers(8)]


def clean_rows(rng):
    """Return a row for each unit. The file is sorted by time, or by arm with equal counts."""
    arms, each = rng.choice([2, 2, 3, 5]), rng.choice([5, 12, 30, 100, 500])
    rows = arms * each
    drawn = each > 12 and rng.random() < 0.6
    arm = rng.integers(arms, size=rows) if drawn else np.arange(rows) // each
    y = _outcomes(rng, rng.choice([0, 0.3, 3]) * arm)
    seconds = rng.integers(rng.choice([20 * rows, 10**6]), size=rows)
    seconds = np.sort(seconds) if drawn else seconds
    columns = {
        "row": np.arange(rows),
        "user_id": [f"u{number:06}" for number in rng.permutation(10 * rows)[:rows]],
        "time": pd.Timestamp("2026-03-01") + pd.to_timedelta(seconds, "s"),
        "date": pd.Timestamp("2026-03-01") + pd.to_timedelta(rng.integers(14, size=rows), "D"),
        "seed": pd.Series(arm).groupby(arm).cumcount(),
        "fold": pd.Series(arm).groupby(arm).cumcount() % 5,
        "country": rng.choice(["DE", "FR", "JP", "US"], rows, p=[0.7, 0.2, 0.07, 0.03]),
        "city": [f"city {number}" for number in rng.zipf(1.3, rows)],
        "age": rng.integers(18, 80, rows),
        "visits": rng.poisson(4, rows),
        "tokens": rng.integers(100, 3_000, rows),
        "product_id": rng.integers(1_000, 1_400, rows),
        "mobile": rng.random(rows) < 0.8,
        "note": np.where(rng.random(rows) < 0.05, "checked", ""),
        "parameters": 1_000 * (arm + 1),
        "weight": rng.normal(70, 9, rows).round(1),
        "above_median": np.where(y > np.median(y), "high", "low"),
    }
    chosen = {name: values for name, values in columns.items() if rng.random() < 0.5}
    return pd.DataFrame({"arm": [f"arm {number}" for number in arm], "y": y} | chosen)


def clean_totals(rng):
    """Return daily totals, with traffic that is flat, grows, or is ramped up in all arms."""
    arms, days = rng.choice([2, 3]), rng.choice([3, 5, 14, 28])
    ramp = np.array([0.01, 0.05, 0.25, 0.5, *[1] * days])[:days]
    traffic = [np.ones(days), 1.04 ** np.arange(days), ramp][rng.integers(3)]
    n = rng.poisson(rng.choice([2_000, 100_000]) * traffic.repeat(arms))
    dates = pd.date_range("2026-03-01", periods=days).repeat(arms)
    columns = {"date": dates, "arm": list("abc"[:arms]) * days, "n": n}
    return pd.DataFrame(columns | {"won": rng.binomial(n, 0.05), "clicks": rng.binomial(n, 0.3)})
