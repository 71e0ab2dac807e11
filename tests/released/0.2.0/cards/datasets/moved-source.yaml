version: 1
kind: rooms
description: >-
  Simulated. The first of three talkers moves towards the second after the spatial parameters have been measured.
room: [4.45, 3.55, 2.5]
t60: 0.25
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
distance: [0.5, 1.0, 1.5]
movement: [0, 5, 10]
signals: [female, male]
independent_unit: [distance, signals]  # The movements repeat one recording.
