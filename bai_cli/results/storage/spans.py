"""Sets of trials, held as ranges of trial numbers for each budget."""

from collections.abc import Iterable
from typing import TypeAlias

from bai_cli.results.storage.run_header import Header

Spans: TypeAlias = dict[int, list[range]]


def spans_of(header: Header) -> Spans:
    """Return all the trials of a run."""
    return {budget: [header.span] for budget in header.budgets}


def without(spans: Spans, others: Iterable[Header]) -> Spans:
    """Return `spans` without the trials of `others`, dropping budgets that have none left."""
    left = dict(spans)
    for other in others:
        removed = other.span
        for budget in left.keys() & set(other.budgets):
            ends = [
                (
                    range(span.start, min(span.stop, removed.start)),
                    range(max(span.start, removed.stop), span.stop),
                )
                for span in left[budget]
            ]
            left[budget] = [part for pair in ends for part in pair if part]
    return {budget: ranges for budget, ranges in left.items() if ranges}


def shared(one: Header, other: Header) -> tuple[list[int], range]:
    """Return the budgets and the trials that both runs have. Either may be empty."""
    trials = range(max(one.start, other.start), min(one.span.stop, other.span.stop))
    return sorted(set(one.budgets) & set(other.budgets)), trials


def size(spans: Spans) -> int:
    """Return the number of (budget, trial) pairs."""
    return sum(len(span) for ranges in spans.values() for span in ranges)


def rectangles(spans: Spans) -> list[tuple[list[int], range]]:
    """Split `spans` into groups of budgets with one range of trials, as a file can hold them."""
    found: dict[range, list[int]] = {}
    for budget, ranges in sorted(spans.items()):
        for span in ranges:
            found.setdefault(span, []).append(budget)
    return [(budgets, span) for span, budgets in found.items()]
