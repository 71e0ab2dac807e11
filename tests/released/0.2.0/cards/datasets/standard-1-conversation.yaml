version: 1
kind: standard-1
description: >-
  Simulated rooms. Three talkers take turns for 30 s at a pair of microphones, with pauses and little overlap.
condition: conversation
