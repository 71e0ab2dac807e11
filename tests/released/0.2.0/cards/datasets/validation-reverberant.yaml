version: 1
kind: random-rooms
description: >-
  Simulated. Harder validation scenes: distant talkers at a close pair in live rooms. The harmonic repair of auto was
  tuned on these and on validation.
signals: validation
t60: [0.4, 0.5, 0.6]
count: 24
seed: 77
largest_room: [6, 5, 3]
spacing: [0.03, 0.05, 0.08]
n_sources: [3, 3, 3, 4]
distance: [1.1, 1.9]
