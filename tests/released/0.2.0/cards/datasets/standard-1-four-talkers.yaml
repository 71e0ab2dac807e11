version: 1
kind: standard-1
description: >-
  Simulated rooms. Four talkers at two microphones 4 cm to 1 m apart.
condition: four-talkers
