"""What a column's name suggests that it holds, for the few cases in which its values cannot tell.

Each function says why the values are not enough. Prefer a check on values to a longer list here.
"""

import re

from bai_cli.tables.names import name_key

# The column that `allocate --wave` and `race` write.
WAVE = "wave"

_PERSON = "(user|customer|client|visitor|member|account|subject|participant|patient|person|unit)"


def _named(pattern: str, name: str) -> bool:
    """Match the name as lower-case words with single spaces, so that userId is "user id"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("#", " no ")
    return bool(re.fullmatch(pattern, " ".join(re.findall(r"[^\W_]+", name_key(spaced)))))


def names_a_person(name: str) -> bool:
    """A few repeats are a fault among user IDs, but look the same as ties in any other column."""
    return _named(rf"{_PERSON}|(.* )?{_PERSON} ?(id|no|number|key)|uu?id|e ?mail", name)


def names_a_block(name: str) -> bool:
    """In a small file, real blocks look much like a numbering of each arm's rows."""
    return _named(r"(block|pair|question|case|item|task)( ?(id|no|number))?", name)


def names_a_row_label(name: str) -> bool:
    """In a table with a column for each arm, a column of numeric IDs looks like one more arm."""
    pattern = r"|no|nr|index|row ?(names?|no|number)?|(unnamed|index level) \d+|(.* )?id|id .*"
    return names_a_person(name) or _named(pattern, name)


def names_a_count(name: str) -> bool:
    """The sample size beside a mean is a whole number like any other."""
    units = rf"{_PERSON}s|n|nobs|count|freq|frequency|samples|sample size|trials|runs|total"
    return _named(rf"((n|num|total|unique) )?({units}|sessions|visits|impressions|views)", name)


def names_failures(name: str) -> bool:
    """Failures grow with the successes just as the number of trials does."""
    return _named(r"(n ?)?(fail(ed|ures?)?|miss(es)?|no|not .*|non.*|un\w+ed)", name)


def setting_for_a_spread(name: str) -> str | None:
    """A standard deviation and a standard error are positive numbers like any others."""
    if _named(r"(.* )?(se|sem|stderr|(std|standard) err(or)?)( .*)?", name):
        return "se"
    return "sd" if _named(r"(.* )?(sd|std|stdd?ev|st dev|deviation)( .*)?", name) else None


def names_a_period(name: str) -> bool:
    """Numbered periods look like any other numbers, unless the file is sorted by them."""
    return _named(r"(.* )?(date|day|week|month|hour|wave|period|phase|batch|round)( \w+)?", name)


def names_a_propensity(name: str) -> bool:
    """Unequal counts look the same whether or not the probabilities were meant to differ."""
    return _named(r"(.* )?(probability|prob|propensity)( .*)?", name)


def name_two_arms(one: str, other: str) -> bool:
    """Two columns of 0 and 1 could be two arms' outcomes, or an arm and an outcome."""
    pairs = ["control treatment", "control test", "control variant", "old new", "a b"]
    return _named(rf"{'|'.join(pairs)}|before after|(.+ )(\d+|a) \1(\d+|b)", f"{one} {other}")
