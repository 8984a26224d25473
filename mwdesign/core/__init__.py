"""The values: coefficients with their rounding, product filters and filter banks."""
