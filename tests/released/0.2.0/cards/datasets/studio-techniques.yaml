version: 1
kind: rooms
description: Simulated, with rendered music. The quartet in Lizarraga's scene 2 (Table 3.3), by recording technique.
fs: 16000
duration: 5
room: [10, 18, 5]
sound_speed: 340
# Bassoon, clarinet, saxophone, violin.
sources: [[6, 14, 1], [2, 12, 1], [4, 14, 1], [8, 12, 1]]
signals: chorale
t60: [0, 0.1, 0.5]
microphones: [[2, 11, 1], [4, 13, 1], [6, 13, 1], [8, 11, 1]]
pattern: cardioid
independent_unit: signals  # All scenes play one piece.
parts:
  - {labels: {technique: omni spots}, pattern: omni}
  - {labels: {technique: cardioid spots}}
  - {labels: {technique: hypercardioid spots}, pattern: hypercardioid}
  - labels: {technique: close cardioid spots}
    microphones: &close [[2, 11.75, 1], [4, 13.75, 1], [6, 13.75, 1], [8, 11.75, 1]]
  - {labels: {technique: Decca tree}, microphones: ~, array: {centre: [5, 6, 1], arrangement: decca}}
  - {labels: {technique: close spots + XY}, microphones: *close, array: {centre: [5, 6, 1], arrangement: xy}}
  - {labels: {technique: close spots + ORTF}, microphones: *close, array: {centre: [5, 6, 1], arrangement: ortf}}
  - {labels: {technique: close spots + NOS}, microphones: *close, array: {centre: [5, 6, 1], arrangement: nos}}
  - {labels: {technique: close spots + AB}, microphones: *close, array: {centre: [5, 6, 1], arrangement: ab}}
  - {labels: {technique: close spots + Decca}, microphones: *close, array: {centre: [5, 6, 1], arrangement: decca}}
