# For comparison only: robust_slab, held only to 80 mm and under an ideal gradient.
# For seeing what an optimiser spends when it is not asked to keep it.
# Change nothing here: start from robust_slab.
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
