version: 1
kind: rooms
description: >-
  Simulated, with rendered music. Six pieces in Lizarraga's scene 1 with sensor noise, in the conditions that the
  paper discusses under Figs. 3.9 and 3.10.
fs: 16000
duration: 5
room: [14, 22, 3]
sound_speed: 340
microphones: [[7, 20, 2], [7, 16, 2], [3, 15, 2], [11, 15, 2]]
# Bassoon, clarinet, saxophone, violin.
sources: [[4, 18, 2], [10, 18, 2], [4, 13, 2], [10, 13, 2]]
signals: chorale
t60: 0.25
sensor_snr: [30, 20, 10, 5]
draws: 6
independent_unit: draw  # The piece.
parts:
  - {labels: {players: saxophone, microphone: omni}, subsets: [3], t60: 0.1, sensor_snr: [30, 5]}
  - {labels: {players: clarinet, microphone: omni}, subsets: [2], t60: 0.5, sensor_snr: [30, 20]}
  - {labels: {players: quartet, microphone: omni}}
  - {labels: {players: quartet, microphone: cardioid}, pattern: cardioid, aim: 180}
