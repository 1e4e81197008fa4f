"""What a pulse does to a whole sample: proved, and put into words."""
