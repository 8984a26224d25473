"""Long filters, which are factored on a grid of frequencies."""
