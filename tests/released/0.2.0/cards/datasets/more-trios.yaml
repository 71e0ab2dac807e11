version: 1
kind: rooms
description: Simulated, with rendered music. Four more pieces in the room of trios, two at each T60.
room: [4.45, 3.55, 2.5]
array: {centre: [2.1, 1.4, 1.4], spacing: 1.0}
t60: 0.13
distance: 1.2
signals: trio
draws: 2
parts:
  - {labels: {layout: a}, seed: 1, azimuths: [-5, 40, -50]}
  - {labels: {layout: b}, seed: 2, t60: 0.25, azimuths: [40, -50, -5]}
