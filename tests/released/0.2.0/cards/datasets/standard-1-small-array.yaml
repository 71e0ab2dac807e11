version: 1
kind: standard-1
description: >-
  Simulated rooms. Three or four talkers around four microphones on a radius of 3 to 5 cm.
condition: small-array
