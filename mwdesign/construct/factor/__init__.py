"""The choice of a scaling filter among the factors of a product filter."""
