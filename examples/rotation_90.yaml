# Rotate carbon-13 by 90 degrees about x from any start, over 120 kHz.
# For broadband NMR, wherever a sequence counts on a hard 90 degree pulse.
# Change offset to your spectrum, b1_max to your probe, and rotation_error to what you can bear.
nucleus: 13C
b1_max: 20 kHz
duration: 700 us
species:
  - name: carbon
    offset: [-60 kHz, 60 kHz]
    b1: [0.95, 1.05]
    rotation: {angle: 90, phase: 0}
    rotation_error: [0, 22]
