# Refocus one band of a spectrum, and leave the rest of it alone.
# For NMR, in place of RE-BURP: the goals are its worst case at this duration.
# Change the two lines of offset to your band and to what must be spared. A narrower gap between
# them needs a longer duration.
b1_max: 3200 Hz
duration: 2 ms
dwell: 10 us
species:
  - name: band
    offset: [-900 Hz, 900 Hz]
    echo: [0.9897, 1]
    echo_phase: [-1.31, 1.31]
  - name: rest
    offset: [[-10 kHz, -2.2 kHz], [2.2 kHz, 10 kHz]]
    mz: [0.964, 1]
