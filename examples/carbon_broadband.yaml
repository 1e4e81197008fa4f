# Invert carbon-13 over 200 ppm, on a spectrometer of 600 MHz.
# For the transfer steps of an HSQC and its kin, where a hard pulse fails at the edges.
# Change b0 to your magnet, b1_max to 1/(4 x your 90-degree pulse), and offset to your spectrum
# about the carrier. A wider range needs a longer duration.
nucleus: 13C
b1_max: 20 kHz
b0: 14.1 T
duration: 200 us
dwell: 2 us
species:
  - name: carbon
    offset: [-100 ppm, 100 ppm]
    b1: [0.9, 1.1]
    mz: [-1, -0.98]
