# Get signal in phase from the water bound in bone, at whatever flip costs least.
# For imaging with ultrashort echo times and no slice.
# Change t2, offset and b1 to your sample, and my to the least signal that you can use.
b1_max: 20 uT
duration: 0.5 ms
dwell: 5 us
species:
  - name: bone
    t1: 134 ms
    t2: [0.3 ms, 0.5 ms]
    offset: [-300 Hz, 300 Hz]
    b1: [0.8, 1.2]
    my: [0.5, 1]
