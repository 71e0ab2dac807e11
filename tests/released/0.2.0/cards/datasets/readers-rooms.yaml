version: 1
kind: rooms
description: >-
  Simulated. The room, T60s and distances of speech-rooms in 48 scenes of 5 s, each with directions and three
  LibriSpeech readers of its own. Many readers are in the standard suite's training split, so do not score `learned` here.
duration: 5
room: [4.45, 3.55, 2.5]
t60: [0.05, 0.13, 0.25, 0.5]
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
scatter: 15
distance: [0.5, 1.0, 1.5]
signals: [female, male]
readers: true
draws: 2
