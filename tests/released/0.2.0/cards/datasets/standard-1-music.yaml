version: 1
kind: standard-1
description: >-
  Simulated rooms. The guitars and the backing track of produced rock songs, as two or three sources at a pair of
  microphones.
condition: music
independent_unit: song
