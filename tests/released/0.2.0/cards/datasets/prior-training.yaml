version: 1
kind: random-rooms
description: >-
  Simulated. One talker at random places in the room of speech-rooms, with other recordings, for learning the
  location priors.
count: 12
duration: 5
smallest_room: [4.45, 3.55, 2.5]
largest_room: [4.45, 3.55, 2.5]
n_sources: 1
spacing: 0.05
distance: [0.5, 1.5]
max_azimuth: 90
wall_distance: 0.5
signals: training
parts:
  - {labels: {reverberation: 50ms}, t60: 0.05}
  - {labels: {reverberation: 130ms}, t60: 0.13}
  - {labels: {reverberation: 250ms}, t60: 0.25}
  - {labels: {reverberation: 500ms}, t60: 0.5}
