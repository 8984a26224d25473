"""Files of product filters and banks."""
