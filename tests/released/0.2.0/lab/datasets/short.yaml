version: 1
kind: rooms
duration: 2
room: [4, 3, 2.5]
t60: [0.1, 0.15]
array: {centre: [2, 1, 1.2], spacing: 0.05}
azimuths: [-40, 30]
distance: 1
