"""Transforms from integers to integers: lifting steps, and filters factored into them."""
