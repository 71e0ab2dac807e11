version: 1
kind: rooms
description: >-
  Simulated, with rendered music. All duets and trios of five pieces in Lizarraga's anechoic scene 1.
fs: 16000
duration: 5
room: [14, 22, 3]
sound_speed: 340
microphones: [[7, 20, 2], [7, 16, 2], [3, 15, 2], [11, 15, 2]]
# Bassoon, clarinet, saxophone, violin.
sources: [[4, 18, 2], [10, 18, 2], [4, 13, 2], [10, 13, 2]]
signals: chorale
t60: 0
subsets: [[1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4], [1, 2, 3], [1, 2, 4], [1, 3, 4], [2, 3, 4]]
draws: 5
independent_unit: draw  # The piece.
