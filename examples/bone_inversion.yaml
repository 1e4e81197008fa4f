# Invert the water bound in cortical bone, whose T2 is shorter than the pulse.
# For inversion recovery with ultrashort echo times.
# Change t1 and t2 to your tissue, and b1_max to your coil. Decay limits how low mz can go.
b1_max: 20 uT
duration: 1.5 ms
dwell: 10 us
species:
  - name: bone
    t1: 134 ms
    t2: 0.4 ms
    offset: [-150 Hz, 150 Hz]
    b1: [0.85, 1.15]
    mz: [-1, -0.3]
