version: 1
kind: standard-1
description: >-
  Simulated rooms. Three talkers at a close pair; the weakest is 6 to 15 dB below the loudest.
condition: levels
