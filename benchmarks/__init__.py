"""Speed and accuracy runs: `python -m benchmarks --help`.

Each case is a module with `run(quick)`, which returns the rows of a table.
"""
