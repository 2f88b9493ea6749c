"""An example command for `bai race --cases`: `python spelling.py METHOD CASE`.

A case is a misspelt word and the word that was meant, as in "tabel table". The method picks the
closest of the words in typos.txt, and the score is 1 if that is the right one.
"""

import difflib
import sys
from pathlib import Path


def overlap(one, other, length):
    """Return the share of their runs of `length` letters that two words have in common."""
    ones, others = (
        {word[at : at + length] for at in range(len(word) - length + 1)} for word in (one, other)
    )
    return len(ones & others) / max(len(ones | others), 1)


METHODS = {
    "difflib": lambda one, other: difflib.SequenceMatcher(None, one, other).ratio(),
    "letters": lambda one, other: overlap(one, other, 1),
    "pairs": lambda one, other: overlap(one, other, 2),
    "triples": lambda one, other: overlap(one, other, 3),
    "positions": lambda one, other: sum(map(str.__eq__, one, other)),
    "prefix": lambda one, other: sum(one[:end] == other[:end] for end in range(len(one) + 1)),
}

similarity, (typed, meant) = METHODS[sys.argv[1]], sys.argv[2].split()
words = Path(__file__).with_name("typos.txt").read_text(encoding="utf-8").split()[1::2]
print(int(max(words, key=lambda word: similarity(typed, word)) == meant))
