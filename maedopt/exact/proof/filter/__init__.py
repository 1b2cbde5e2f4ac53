"""The filter, which discards outputs by min-plus convolution; `rounds` and `day` are its entries."""
