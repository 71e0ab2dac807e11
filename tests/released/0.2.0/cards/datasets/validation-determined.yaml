version: 1
kind: random-rooms
description: >-
  Simulated. Validation scenes with two talkers at a close pair, for methods that need as many microphones as sources.
signals: validation
t60: [0.08, 0.15, 0.25, 0.35, 0.5]
count: 8
seed: 1
spacing: [0.02, 0.04, 0.06, 0.1]
n_sources: 2
