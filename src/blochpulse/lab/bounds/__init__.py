"""What no pulse can beat."""
