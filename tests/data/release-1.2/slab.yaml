b1_max: 20 uT
duration: 0.8 ms
dwell: 40 us
gradient_max: 30 mT/m
slew_max: 150 T/m/s
species:
  - {name: slab, t1: 134 ms, t2: 0.4 ms, position: [-20 mm, 20 mm], my: [0.1, 1]}
  - {name: outside, position: [[-60 mm, -40 mm], [40 mm, 60 mm]], mxy: [0, 0.05]}
