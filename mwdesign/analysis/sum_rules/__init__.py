"""The sum rules, and the approximation and balancing orders that they give."""
