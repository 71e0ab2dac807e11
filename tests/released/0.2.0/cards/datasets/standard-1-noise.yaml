version: 1
kind: standard-1
description: >-
  Simulated rooms. Two talkers at a pair of microphones, in recorded noise that is made diffuse, at an SNR of 0 to 15
  dB.
condition: noise
