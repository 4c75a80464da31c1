"""Lepton for the benchmark, as its Rust port has no packaged program: pip install lepton_jpeg_python

    lepton.py compress|decompress IN OUT

It codes one partition on one thread. It reports the time in memory, so that Python's start is not
held against it. Without arguments, it only shows by its exit status whether Lepton is installed.
"""
import sys
import time
from pathlib import Path

import lepton_jpeg_python as lepton

if len(sys.argv) > 1:
    direction, source, target = sys.argv[1:]
    code, data = getattr(lepton, f"{direction}_bytes"), Path(source).read_bytes()
    start = time.perf_counter()
    result = code(data, {"threads": "single", "max_partitions": 1})
    print(f"seconds: {time.perf_counter() - start}", file=sys.stderr)
    Path(target).write_bytes(result)
