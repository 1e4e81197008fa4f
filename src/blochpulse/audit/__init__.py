"""Checks of the theory by other means.

`bloch`, `rival` and `bound` import nothing from `theory`: that independence is their value.
"""
