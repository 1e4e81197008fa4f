# Invert over 5 ppm either way at 3 T, although B1 varies by 30%.
# For those who would otherwise take an adiabatic pulse, as in MPRAGE or spectroscopy.
# Change offset and b1 to your ranges, and mz to the depth that you need.
# Try `duration: shortest` too.
b1_max: 20 uT
duration: 3.25 ms
dwell: 10 us
species:
  - name: brain
    t1: 832 ms
    t2: 80 ms
    offset: [-638 Hz, 638 Hz]
    b1: [0.7, 1.3]
    mz: [-1, -0.948]
