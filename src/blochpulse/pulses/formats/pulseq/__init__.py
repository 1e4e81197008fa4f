"""Pulseq sequences. Amplitudes are in Hz, gradients in Hz/m, and phases of shapes in turns.

docs/pulseq.md says what is read and written, and why.
"""

from blochpulse.pulses.formats.pulseq.assembly import events
from blochpulse.pulses.formats.pulseq.contents import describe, listing
from blochpulse.pulses.formats.pulseq.reader import read, recognises
from blochpulse.pulses.formats.pulseq.writer import commanded, write

__all__ = ["commanded", "describe", "events", "listing", "read", "recognises", "write"]
