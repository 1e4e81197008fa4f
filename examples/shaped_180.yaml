# For comparison only: robust_180, held only to 20 mm and under an ideal gradient.
# For seeing the most that a shaped gradient can save.
# Change nothing here: start from robust_180.
b1_max: 20 uT
duration: 9.6 ms
dwell: 40 us
gradient_max: 30 mT/m
slew_max: 150 T/m/s
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    offset: [-30 Hz, 30 Hz]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    offset: [-30 Hz, 30 Hz]
    mz: [0.9734, 1]
