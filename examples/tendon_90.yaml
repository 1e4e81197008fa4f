# Give tendon an even flip of 90 degrees, in spite of offset and an uneven B1.
# For quantitative imaging of tissue whose T2 is about as long as the pulse.
# Change t1, t2, offset and b1 to your sample, and flip and retain to what you need.
b1_max: 20 uT
duration: 2 ms
dwell: 10 us
species:
  - name: tendon
    t1: 600 ms
    t2: 2 ms
    offset: [-150 Hz, 150 Hz]
    b1: [0.8, 1.2]
    flip: [85, 95]
    retain: [0.6, 1]
