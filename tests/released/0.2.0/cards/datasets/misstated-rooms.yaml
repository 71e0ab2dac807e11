version: 1
kind: rooms
description: Simulated. The scenes of speech-rooms at a nominal 250 ms, with errors in the geometry that methods are given.
room: [4.45, 3.55, 2.5]
t60: 0.25
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
distance: [0.5, 1.0, 1.5]
signals: [female, male]
independent_unit: [distance, signals]  # The errors change only what methods are told.
parts:
  - {labels: {wrong: positions}, source_error: [0, 0.1, 0.2, 0.4]}
  - {labels: {wrong: t60}, t60_factor: [0.25, 0.5, 1, 2, 4]}
