version: 1
kind: stems
description: >-
  Rendered. The four pieces of songs at half the rate: in the centre, and with each instrument panned by up to 3 dB
  (Pan+) or 12 dB while its reverberation stays in place.
songs: 4
fs: 22050
percussive: ["*drum*", "*perc*"]
pan: [0, 3, 12]
pan_reverberation: false
