# Refocus a slice of 5 mm between crushers, and nothing else in a whole body.
# For spin echoes, as the partner of body_90.
# Change the two lines of position to your slice, and scale gradient inversely with its thickness.
b1_max: 20 uT
duration: 9.6 ms
gradient: 3.92 mT/m
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-250 mm, -3.11 mm], [3.11 mm, 250 mm]]
    mz: [0.9734, 1]
