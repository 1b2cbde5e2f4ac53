"""The proof of global optimality; `loop` is its entry."""
