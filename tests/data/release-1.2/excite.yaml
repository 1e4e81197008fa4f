b1_max: 20 uT
duration: 2 ms
dwell: 100 us
gradient: 8 mT/m
centre: free
species:
  - {name: slice, position: [-1 mm, 1 mm], mxy: [0.95, 1], phase: [-2, 2]}
  - {name: outside, position: [[-10 mm, -5 mm], [5 mm, 10 mm]], mxy: [0, 0.05]}
