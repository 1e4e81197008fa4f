# For comparison only: robust_180 under an ideal gradient, which no scanner has.
# For seeing what a real gradient costs in energy.
# Change nothing here: start from robust_180.
b1_max: 20 uT
duration: 9.6 ms
gradient_max: 30 mT/m
slew_max: 150 T/m/s
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    offset: [-30 Hz, 30 Hz]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-250 mm, -3.11 mm], [3.11 mm, 250 mm]]
    offset: [-30 Hz, 30 Hz]
    mz: [0.9734, 1]
