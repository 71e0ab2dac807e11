version: 1
kind: rooms
description: >-
  Simulated, with rendered music. The quartet in Lizarraga's scene 1, with omnidirectional microphones or with
  cardioids that face the players.
fs: 16000
duration: 5
room: [14, 22, 3]
sound_speed: 340
microphones: [[7, 20, 2], [7, 16, 2], [3, 15, 2], [11, 15, 2]]
# Bassoon, clarinet, saxophone, violin.
sources: [[4, 18, 2], [10, 18, 2], [4, 13, 2], [10, 13, 2]]
signals: chorale
t60: [0, 0.25, 0.5]
independent_unit: signals  # All scenes play one piece.
parts:
  - {labels: {microphone: omni}}
  - {labels: {microphone: cardioid}, pattern: cardioid, aim: 180}
