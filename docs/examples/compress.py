"""An example command for `bai race`: `python compress.py MODULE LEVEL SEED`.

It compresses 20 of Python's own source files, chosen by the seed. It prints the time that this took
plus the time needed to send the result at 20 Mbit/s, in milliseconds.
"""

import importlib
import random
import sys
import time
from pathlib import Path

module, level, seed = importlib.import_module(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
files = random.Random(seed).sample(sorted(Path(random.__file__).parent.glob("*.py")), 20)
data = b"".join(file.read_bytes() for file in files)

start = time.perf_counter()
packed = (
    module.compress(data, preset=level)
    if module.__name__ == "lzma"
    else module.compress(data, level)
)
print(1000 * (time.perf_counter() - start + 8 * len(packed) / 20e6))
