"""The way into the search, and what comes out of it."""
