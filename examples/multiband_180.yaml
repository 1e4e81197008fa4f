# For comparison only: three slices, held only to 30 mm and with any echo phase.
# For seeing how low the peak of a multiband pulse can be.
# Change nothing here: start from robust_multiband_180.
b1_max: 15 uT
duration: 6 ms
dwell: 20 us
gradient: 6 mT/m
species:
  - name: slices
    position: [[-19 mm, -17 mm], [-1 mm, 1 mm], [17 mm, 19 mm]]
    echo: [0.98, 1]
  - name: between
    position: [[-30 mm, -20 mm], [-16 mm, -2 mm], [2 mm, 16 mm], [20 mm, 30 mm]]
    mz: [0.96, 1]
