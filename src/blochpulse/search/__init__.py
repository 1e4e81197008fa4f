"""The search for a pulse of least energy: numbers in, numbers out. It proves nothing."""
