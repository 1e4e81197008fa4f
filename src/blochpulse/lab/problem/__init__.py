"""What is asked of a pulse for a whole sample, read from the user's words into numbers."""
