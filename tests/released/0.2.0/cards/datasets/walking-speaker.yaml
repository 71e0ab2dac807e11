version: 1
kind: rooms
description: >-
  Simulated. Three more recordings like those of drifting-speaker, in another room and with the walk on the other
  side.
room: [5.2, 4.1, 2.7]
t60: 0.15
array: {centre: [2.5, 1.6, 1.4], spacing: 0.1}
azimuths: [0, 50]
distance: 1.0
drift: [0, -60]
signals: mixed
draws: 3
independent_unit: draw  # The drifts repeat one recording.
