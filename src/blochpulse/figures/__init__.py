"""One module for each kind of figure, and one style. Each function returns a matplotlib Figure."""
