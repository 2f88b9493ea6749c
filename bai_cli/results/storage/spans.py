"""Which trials a run has, as ranges by budget."""

from collections.abc import Iterable
from typing import TypeAlias

from bai_cli.results.storage.run_header import Header

Spans: TypeAlias = dict[int, list[range]]


def spans_of(header: Header) -> Spans:
    return {budget: [header.span] for budget in header.budgets}


def without(spans: Spans, others: Iterable[Header]) -> Spans:
    """Budgets with nothing left are dropped."""
    left = dict(spans)
    for other in others:
        cut = other.span
        for budget in left.keys() & set(other.budgets):
            ends = [
                (
                    range(own.start, min(own.stop, cut.start)),
                    range(max(own.start, cut.stop), own.stop),
                )
                for own in left[budget]
            ]
            left[budget] = [part for pair in ends for part in pair if part]
    return {budget: own for budget, own in left.items() if own}


def shared(one: Header, other: Header) -> tuple[list[int], range]:
    """The budgets and the trials that both have. Either may be empty."""
    trials = range(max(one.start, other.start), min(one.span.stop, other.span.stop))
    return sorted(set(one.budgets) & set(other.budgets)), trials


def size(spans: Spans) -> int:
    return sum(len(span) for own in spans.values() for span in own)


def rectangles(spans: Spans) -> list[tuple[list[int], range]]:
    """As budgets that share one range of trials, which is what a file can hold."""
    found: dict[range, list[int]] = {}
    for budget, own in sorted(spans.items()):
        for span in own:
            found.setdefault(span, []).append(budget)
    return [(budgets, span) for span, budgets in found.items()]
