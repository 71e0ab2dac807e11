version: 1
kind: rooms
description: Simulated, with rendered music. Lizarraga's scene 1 (Table 3.2), one instrument at a time.
fs: 16000
duration: 5
room: [14, 22, 3]
sound_speed: 340
microphones: [[7, 20, 2], [7, 16, 2], [3, 15, 2], [11, 15, 2]]
# Bassoon, clarinet, saxophone, violin.
sources: [[4, 18, 2], [10, 18, 2], [4, 13, 2], [10, 13, 2]]
signals: chorale
t60: [0, 0.1, 0.25, 0.5]
subsets: [1, 2, 3, 4]
independent_unit: subset  # Each instrument plays the same part at every T60.
