"""Zeros on the unit circle, of any order and in any matrix: find them and divide them out."""
