# Refocus three slices at once in a whole body, under a gradient that may lag and be mistimed.
# For simultaneous multi-slice spin echoes, as in diffusion imaging.
# Change the lines of position to your slices. The middle one has another phase, which lowers the
# peak; the echo of each is flat.
b1_max: 20 uT
duration: 8.5 ms
gradient: 6 mT/m
gradient_delay: [-2 us, 2 us]
gradient_lag: [0 us, 45 us]
species:
  - name: outer slices
    position: [[-19 mm, -17 mm], [17 mm, 19 mm]]
    echo: [0.98, 1]
    echo_phase: [-10, 10]  # a delay of 2 us turns the whole of such a slice by 7 degrees
  - name: middle slice
    position: [-1 mm, 1 mm]
    echo: [0.98, 1]
    echo_phase: [175, 185]
  - name: outside
    position: [[-250 mm, -20 mm], [-16 mm, -2 mm], [2 mm, 16 mm], [20 mm, 250 mm]]
    mz: [0.96, 1]
