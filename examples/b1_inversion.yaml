# Invert on resonance, although B1 varies by 30%.
# For inversion recovery with a surface coil, or in the head at high field.
# Change b1 to the spread of your B1 map, t1 and t2 to your tissue, and mz to the depth that you
# need.
b1_max: 20 uT
duration: 1.53 ms
dwell: 10 us
species:
  - name: brain
    t1: 832 ms
    t2: 80 ms
    b1: [0.7, 1.3]
    mz: [-1, -0.982]
