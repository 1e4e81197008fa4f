# Excite a slice of 5 mm by 90 degrees with a flat phase, under a constant gradient.
# For any two-dimensional scan: start here if you would otherwise take a sinc.
# Change the two lines of position to your slice, and scale gradient inversely with its thickness.
# For another flip, set the slice's mxy around its sine.
b1_max: 20 uT
duration: 3.2 ms
dwell: 50 us
gradient: 11.76 mT/m
centre: free
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    mxy: [0.988, 1]
    phase: [-0.38, 0.38]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    mxy: [0, 0.0112]
