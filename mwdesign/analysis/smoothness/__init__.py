"""The transfer operator, and the smoothness and stability that it shows."""
