# Refocus a slice in a whole body in the least time, under a gradient that may lag and be mistimed.
# For sequences in which the echo time matters most.
# Change the two lines of position to your slice, and the three limits to your scanner. Off
# resonance the slice blurs: give both species the range of offset that you expect.
b1_max: 20 uT
duration: shortest
gradient_max: 30 mT/m
slew_max: 150 T/m/s
gradient_delay: [-2 us, 2 us]
gradient_lag: [0 us, 45 us]
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    echo: [0.9904, 1]
    echo_phase: [-2, 2]
  - name: outside
    position: [[-250 mm, -3.11 mm], [3.11 mm, 250 mm]]
    mz: [0.9734, 1]
