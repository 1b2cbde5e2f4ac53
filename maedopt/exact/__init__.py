"""Exact methods: solver adapters, the proof of global optimality, lambda iteration and KKT."""
