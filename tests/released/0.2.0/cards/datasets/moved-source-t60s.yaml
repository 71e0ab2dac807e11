version: 1
kind: rooms
description: >-
  Simulated. The first 5 s of the scenes of moved-source, at the three other nominal T60s of speech-rooms.
duration: 5
room: [4.45, 3.55, 2.5]
t60: [0.05, 0.13, 0.5]
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
distance: [0.5, 1.0, 1.5]
movement: [0, 5, 10]
signals: [female, male]
independent_unit: [t60, distance, signals]  # The movements repeat one recording.
