b1_max: 20 uT
duration: 4 ms
dwell: 200 us
gradient: 4 mT/m
species:
  - {name: slice, position: [-1 mm, 1 mm], offset: [-10 Hz, 10 Hz], echo: [0.95, 1], echo_phase: [-2, 2]}
  - {name: outside, position: [[-10 mm, -5 mm], [5 mm, 10 mm]], mz: [0.95, 1]}
