# Saturate fat at 3 T, and leave water as it is.
# For imaging without fat: play it before the excitation, and follow it with a spoiler.
# Change b0 to your magnet, with duration in inverse proportion, and offset and b1 to your shim
# and your coil. Fat lies on one side of water, and scanners disagree on which side a pulse acts:
# try it on a phantom, and if the fat stays, write the file again with --mirror.
b1_max: 15 uT
b0: 3 T
duration: 6 ms
dwell: 50 us
species:
  - name: fat
    t1: 380 ms
    t2: 70 ms
    offset: [-3.9 ppm, -3 ppm]
    b1: [0.9, 1.1]
    mz: [-0.1, 0.1]
  - name: water
    t1: 1.4 s
    t2: 50 ms
    offset: [-0.5 ppm, 0.5 ppm]
    b1: [0.9, 1.1]
    mz: [0.98, 1]
