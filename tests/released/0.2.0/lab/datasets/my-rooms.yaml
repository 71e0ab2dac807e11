# yaml-language-server: $schema=../manual/schemas/dataset.json
version: 1
kind: random-rooms
description: Simulated. Three talkers in random rooms.
count: 4
duration: 5
# Each room draws one value from a list, so a few rooms may not have them all.
t60: [0.15, 0.25]
n_sources: 3
spacing: 0.05
signals: [female, male]
