version: 1
kind: rooms
description: Simulated. One of two talkers walks slowly around a 10 cm pair, away from the other.
room: [4.45, 3.55, 2.5]
t60: 0.13
array: {centre: [2.1, 1.4, 1.4], spacing: 0.1}
azimuths: [10, -40]
distance: 1.0
drift: [0, 20, 60]
signals: [female, male]
independent_unit: signals  # The drifts repeat one recording.
