# Excite a slab of bone that ends in phase, with no rewinder. The gradient is shaped too.
# For imaging with ultrashort echo times, where the signal would be gone after a rewinder.
# Change the two lines of position to your slab and its surroundings, my to the signal that you
# need, and gradient_max and slew_max to your scanner.
b1_max: 20 uT
duration: 0.8 ms
dwell: 10 us
gradient_max: 30 mT/m
slew_max: 150 T/m/s
species:
  - name: slab
    t1: 134 ms
    t2: 0.4 ms
    position: [-20 mm, 20 mm]
    my: [0.15, 1]
  - name: outside
    t1: 134 ms
    t2: 0.4 ms
    position: [[-80 mm, -40 mm], [40 mm, 80 mm]]
    mxy: [0, 0.015]
