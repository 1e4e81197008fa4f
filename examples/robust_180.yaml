# Refocus a slice in a whole body under a shaped gradient, which may lag and be mistimed.
# For spin-echo trains that RF heating limits.
# Change position and offset in both species, and gradient_max and slew_max to your scanner.
b1_max: 20 uT
duration: 9.6 ms
gradient_max: 30 mT/m
slew_max: 150 T/m/s
gradient_delay: [-2 us, 2 us]
gradient_lag: [0 us, 45 us]
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    offset: [-30 Hz, 30 Hz]
    echo: [0.9904, 1]
    echo_phase: [-2, 2]
  - name: outside
    position: [[-250 mm, -3.11 mm], [3.11 mm, 250 mm]]
    offset: [-30 Hz, 30 Hz]
    mz: [0.9734, 1]
