version: 1
kind: rooms
description: Simulated, with rendered music. Lizarraga's scene 1 with sensor noise, or with misplaced microphones.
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
  - {labels: {disturbance: noise}, subsets: [2, 4, [1, 2, 3, 4]], sensor_snr: [30, 20, 10, 5]}
  - labels: {disturbance: microphones}
    subsets: [1, 2, 3, 4]
    t60: [0, 0.25]
    microphone_error: [0, 0.003, 0.01, 0.03, 0.1]
    independent_unit: subset  # Solos share no part.
