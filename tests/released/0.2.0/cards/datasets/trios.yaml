version: 1
kind: rooms
description: Simulated, with rendered music. Three instruments at a pair of microphones 1 m apart.
room: [4.45, 3.55, 2.5]
t60: [0.13, 0.25]
array: {centre: [2.1, 1.4, 1.4], spacing: 1.0}
azimuths: [-50, -5, 40]
distance: 1.2
signals: trio
draws: 2
independent_unit: draw  # Each piece is played in both rooms.
