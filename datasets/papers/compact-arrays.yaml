version: 1
kind: compact-arrays
description: >-
  Simulated rooms with a T60 of 0.25 to 0.6 s. One to three LibriSpeech readers talk at once, 0.8 to 2 m from a small
  board on a table, whose microphones differ in gain and phase. Diffuse noise or a fan is 0 to 20 dB under them.
draws: 8
