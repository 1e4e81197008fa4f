# For comparison only: body_180, held only to 20 mm. It refocuses tissue beyond that.
# For setting our energy beside that of a published spin-echo pulse.
# Change nothing here: start from body_180.
b1_max: 20 uT
duration: 9.6 ms
dwell: 150 us
gradient: 3.92 mT/m
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    mz: [0.9734, 1]
