# Rotate carbon-13 by 180 degrees about x from any start, over 50 kHz and an uneven RF field.
# For refocusing in broadband NMR, in place of BURBOP-180: the goal is its worst case.
# Change offset to your spectrum, b1_max to your probe, and rotation_error to what you can bear.
nucleus: 13C
b1_max: 15 kHz
duration: 2 ms
species:
  - name: carbon
    offset: [-25 kHz, 25 kHz]
    b1: [0.9, 1.1]
    rotation: {angle: 180, phase: 0}
    rotation_error: [0, 6.4]
