# Excite water by 15 degrees at 3 T, and leave fat unexcited.
# For three-dimensional gradient echoes, as of cartilage, in place of a binomial pulse.
# Change flip, b0 to your magnet, with duration in inverse proportion, and offset to your shim.
# Fat lies on one side of water: try on a phantom whether your scanner needs --mirror.
b1_max: 15 uT
b0: 3 T
duration: 3 ms
dwell: 20 us
species:
  - name: water
    t1: 1.2 s
    t2: 35 ms
    offset: [-0.5 ppm, 0.5 ppm]
    flip: [14, 16]
  - name: fat
    t1: 380 ms
    t2: 70 ms
    offset: [-4 ppm, -2.8 ppm]
    mxy: [0, 0.01]
