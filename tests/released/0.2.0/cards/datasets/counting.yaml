version: 1
kind: random-rooms
description: Simulated. One to four talkers in random rooms, for counting them.
count: 10
t60: [0.1, 0.2, 0.3]
spacing: [0.05, 0.1, 0.2]
signals: [female, male, mixed]
parts:
  - {labels: {talkers: one}, n_sources: 1}
  - {labels: {talkers: two}, n_sources: 2}
  - {labels: {talkers: three}, n_sources: 3}
  - {labels: {talkers: four}, n_sources: 4, signals: mixed}
