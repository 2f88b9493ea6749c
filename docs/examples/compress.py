"""`python compress.py MODULE LEVEL SEED` prints the milliseconds that it takes to compress a few
of Python's own source files and send them at 20 Mbit/s."""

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
