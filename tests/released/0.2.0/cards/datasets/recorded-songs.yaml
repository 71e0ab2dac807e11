version: 1
kind: stems
description: >-
  Recorded. The guitar tracks of four rock songs, each over an unrelated pattern on a sampled drum kit, with artificial
  reverberation. Unpanned, and panned as in panned-songs.
open_songs: test
fs: 22050
duration: 5
percussive: ["*drum*", "*perc*"]
pan: [0, 3, 12]
pan_reverberation: false
