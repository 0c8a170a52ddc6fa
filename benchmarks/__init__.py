"""Speed against peers, measured in one run: `python -m benchmarks [name ...]`.

Each module here with a `measure` function is one benchmark.
"""
