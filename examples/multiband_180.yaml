# Refocus three slices at once, at a peak that three ordinary pulses would exceed.
# For simultaneous multi-slice spin echoes, as in diffusion imaging.
# Change the two lines of position to your slices and the gaps between them, and b1_max to your
# coil. The echo's phase is left free: add echo_phase unless a second, like pulse undoes it.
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
