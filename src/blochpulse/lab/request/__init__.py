"""A pulse asked for in one line, as an ordinary problem."""
