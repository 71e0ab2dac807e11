version: 1
kind: standard-1
description: >-
  Simulated rooms. Two talkers at a pair of microphones; the first walks 1 to 2.5 m.
condition: moving
