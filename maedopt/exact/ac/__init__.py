"""The AC form: a local optimum, and the relaxations that bound it."""
