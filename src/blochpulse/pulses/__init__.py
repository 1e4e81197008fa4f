"""Sampled pulses, and the files that instruments play them from."""
