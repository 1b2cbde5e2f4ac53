"""The proof for small quadratic rows whose columns binaries switch between ranges."""
