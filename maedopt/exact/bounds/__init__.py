"""What every bound rests on: intervals, outlines of functions on them, and priced rows."""
