# Turn one spin by 90 degrees and keep 60% of it: the paper's problem, in physical units.
# For anyone who wants to hold the search against the exact answer of `blochpulse design`.
# Change t2, flip and retain. Add a range of offset or b1 to see what robustness costs.
b1_max: 20 uT
duration: 1 ms
dwell: 10 us
species:
  - name: bone
    t2: 0.4 ms
    flip: [89.95, 90.05]
    retain: [0.6, 1]
