# Excite a slice of 5 mm by 90 degrees with a flat phase, and nothing else in a whole body.
# For any two-dimensional scan, where you would otherwise take a sinc.
# Change the two lines of position to your slice, and scale gradient inversely with its thickness.
# For another flip, set the slice's mxy around its sine; or use `blochpulse slice`.
b1_max: 20 uT
duration: 3.2 ms
gradient: 11.76 mT/m
centre: free
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    mxy: [0.988, 1]
    phase: [-0.38, 0.38]
  - name: outside
    position: [[-250 mm, -3.11 mm], [3.11 mm, 250 mm]]
    mxy: [0, 0.0112]
