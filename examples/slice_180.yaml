# Refocus a slice of 5 mm between crushers, under a constant gradient.
# For spin echoes, as the partner of slice_90.
# Change the two lines of position to your slice, and scale gradient inversely with its thickness.
# A wider range of echo or of mz costs less energy.
b1_max: 20 uT
duration: 9.6 ms
dwell: 150 us
gradient: 3.92 mT/m
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    mz: [0.9734, 1]
