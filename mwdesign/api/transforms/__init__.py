"""The public transforms: decimated, undecimated and integer."""
