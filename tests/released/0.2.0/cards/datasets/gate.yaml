version: 1
kind: rooms
description: Simulated. The short, fixed scenes of `bss check`. A change here needs a new baseline.
duration: 3
room: [4.45, 3.55, 2.5]
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
t60: 0.13
azimuths: [-50, -5, 40]
distance: 0.8
parts:
  - {labels: {case: three-talkers}, signals: female}
  - {labels: {case: two-talkers}, t60: 0.25, azimuths: [-35, 30], signals: mixed}
  - labels: {case: three-microphones}
    array: {centre: [2.1, 1.4, 1.4], spacing: 0.06, microphones: 3}
    azimuths: [-60, 0, 45]
    signals: male
  - {labels: {case: panned}, kind: panned, room: ~, array: ~, t60: ~, azimuths: ~, distance: ~, signals: mixed}
  - labels: {case: rendered-duet}
    t60: 0.05
    array: ~
    microphones: [[0.7, 0.6, 1.4], [3.8, 0.7, 1.4], [2.2, 3.1, 1.4]]
    azimuths: [-70, 60]
    signals: chorale
