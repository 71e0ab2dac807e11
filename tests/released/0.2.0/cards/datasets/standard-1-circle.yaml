version: 1
kind: standard-1
description: >-
  Simulated rooms by SMS-WSJ's recipe. Two talkers, six microphones on a 10 cm radius, and white noise, at 8 kHz.
condition: circle
