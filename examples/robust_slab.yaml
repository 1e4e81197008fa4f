# Excite a slab of bone in a whole body, in phase with no rewinder, under a gradient that may lag.
# For imaging with ultrashort echo times, where the signal would be gone after a rewinder.
# Change the two lines of position to your slab and its surroundings, my to the signal that you
# need, and gradient_max and slew_max to your scanner.
b1_max: 20 uT
duration: 0.8 ms
gradient_max: 30 mT/m
slew_max: 150 T/m/s
gradient_delay: [-2 us, 2 us]
gradient_lag: [0 us, 45 us]
species:
  - name: slab
    t1: 134 ms
    t2: 0.4 ms
    position: [-20 mm, 20 mm]
    my: [0.15, 1]
  - name: outside
    t1: 134 ms
    t2: 0.4 ms
    position: [[-250 mm, -40 mm], [40 mm, 250 mm]]
    mxy: [0, 0.015]
