"""Named product filters and banks."""
