version: 1
kind: stems
description: >-
  Rendered. Four pieces for drums, bass, chords and melody, as harmonic and percussive parts: all in the centre, and
  with each instrument panned by up to 3 dB (Pan+).
songs: 4
fs: 44100
percussive: ["*drum*", "*perc*"]
pan: [0, 3]
independent_unit: song  # Each is mixed twice.
