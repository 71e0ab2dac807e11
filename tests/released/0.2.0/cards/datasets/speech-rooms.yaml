version: 1
kind: rooms
description: >-
  Simulated. The 24 stereo mixtures of three talkers in section 8.1.1 of Duong's thesis: one room, four nominal
  reverberation times, three distances, and female or male speech. Every scene counts as a unit, so intervals hold for
  these six voices only.
room: [4.45, 3.55, 2.5]
t60: [0.05, 0.13, 0.25, 0.5]
# The thesis's figure of the positions is lost, so these are the project's choice.
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
azimuths: [-50, -5, 40]
distance: [0.5, 1.0, 1.5]
signals: [female, male]
