version: 1
kind: random-rooms
description: Simulated. 400 random places for one source and a 20 cm pair, at a nominal T60 of 250 ms.
count: 400
duration: 0.25  # Only the responses are used.
smallest_room: [4.45, 3.55, 2.5]
largest_room: [4.45, 3.55, 2.5]
t60: 0.25
n_sources: 1
spacing: 0.2
distance: [0.5, 2.0]
max_azimuth: 180
wall_distance: 0.5
signals: training
