version: 1
kind: standard-1
description: >-
  Simulated rooms. Three talkers at two microphones 3 to 10 cm apart.
condition: close-pair
