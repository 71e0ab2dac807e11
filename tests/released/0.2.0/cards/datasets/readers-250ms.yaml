version: 1
kind: rooms
description: >-
  Simulated. 24 scenes like those of readers-rooms, all at a nominal T60 of 250 ms.
duration: 5
room: [4.45, 3.55, 2.5]
t60: 0.25
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
scatter: 15
distance: [0.5, 1.0, 1.5]
signals: [female, male]
readers: true
draws: 4
