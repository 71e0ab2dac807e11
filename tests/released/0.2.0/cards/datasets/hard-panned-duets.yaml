version: 1
kind: rooms
description: >-
  Simulated and anechoic, with rendered music. Bassoon and clarinet, each in the null of one cardioid of an XY pair, so
  that each is on one channel alone, as in Lizarraga's Table 4.3, and yet has a position to give to informed methods.
duration: 5
room: [10, 18, 5]
sound_speed: 340
t60: 0
array: {centre: [5, 11, 1], arrangement: xy}
azimuths: [-135, 135]
distance: 3
signals: chorale
draws: 6
