# Refocus a slice in the least time that the RF amplifier and the gradients allow.
# For sequences in which the echo time matters most.
# Change b1_max, gradient_max and slew_max to your scanner, and position to your slice. Add
# energy_max if heating is a limit too.
b1_max: 20 uT
duration: shortest
dwell: 20 us
gradient_max: 30 mT/m
slew_max: 150 T/m/s
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    echo: [0.9904, 1]
    echo_phase: [-0.18, 0.18]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    mz: [0.9734, 1]
