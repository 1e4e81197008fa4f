# For comparison only: body_90, held only to 20 mm. It excites tissue beyond that.
# For setting our energy beside that of a published excitation pulse.
# Change nothing here: start from body_90.
b1_max: 20 uT
duration: 3.2 ms
dwell: 50 us
gradient: 11.76 mT/m
centre: free
species:
  - name: slice
    position: [-1.88 mm, 1.88 mm]
    mxy: [0.988, 1]
    phase: [-0.38, 0.38]
  - name: outside
    position: [[-20 mm, -3.11 mm], [3.11 mm, 20 mm]]
    mxy: [0, 0.0112]
