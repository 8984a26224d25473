"""Exact numbers: surds, their parser, recognition from digits, and the three arithmetics."""
