"""The one kernel of all transforms: a banded matrix times an array, in C and in NumPy."""
