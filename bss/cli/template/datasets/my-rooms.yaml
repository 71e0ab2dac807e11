# yaml-language-server: $schema=../manual/schemas/dataset.json
version: 1
kind: random-rooms
description: Simulated. Three talkers in random rooms.
count: 4
duration: 5
t60: [0.15, 0.25]
n_sources: 3
spacing: 0.05
signals: [female, male]
