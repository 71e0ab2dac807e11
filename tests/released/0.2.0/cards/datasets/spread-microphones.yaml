version: 1
kind: rooms
description: >-
  Simulated. Three talkers at once among eight microphones near the walls, at a nominal T60 of 250 ms. Intervals hold
  for its six voices only.
duration: 5
room: [6, 5, 3]
t60: 0.25
microphones:
  [[0.4, 0.5, 0.9], [3, 0.3, 2.3], [5.6, 0.6, 1.2], [5.7, 2.4, 2.1], [5.5, 4.5, 0.8], [2.9, 4.7, 2.4], [0.5, 4.4, 1.3], [0.3, 2.6, 2]]
signals: [female, male]
parts:
  - {labels: {layout: apart}, sources: [[1.53, 1.67, 1.62], [4.34, 1.92, 1.24], [2.86, 3.58, 1.47]]}
  - {labels: {layout: table}, sources: [[2.42, 2.17, 1.18], [3.57, 2.08, 1.23], [3.04, 3.03, 1.14]]}
