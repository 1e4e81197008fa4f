"""`blochpulse batch`: solve every row of a user's table."""
