"""Measurements of maedopt beside its peers. `python -m benchmarks` runs them."""
