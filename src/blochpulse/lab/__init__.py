"""From the theory to the instrument: physical units, sampled pulses and their files."""
