# Rotate a qubit by 90 degrees about x, although the amplitude is off by up to 20%.
# For quantum gates, in place of the composite pulse BB1: the goal is its worst case.
# Change rotation to your gate, b1 and b1_max to your hardware, and add a range of offset.
nucleus: 13C
b1_max: 10 kHz
duration: 225 us
species:
  - name: qubit
    b1: [0.8, 1.2]
    rotation: {angle: 90, phase: 0}
    rotation_error: [0, 1.22]
