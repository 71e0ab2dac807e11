version: 1
kind: rooms
description: >-
  Simulated and anechoic, with rendered music. The stereo recordings of Lizarraga's chapter 4: bassoon and clarinet
  hard-panned, at each pair of microphones of scene 1, and at an XY pair in scene 2, there also with the quartet.
fs: 16000
duration: 5
room: [14, 22, 3]
sound_speed: 340
microphones: [[7, 20, 2], [7, 16, 2], [3, 15, 2], [11, 15, 2]]
# Bassoon, clarinet, saxophone, violin.
sources: [[4, 18, 2], [10, 18, 2], [4, 13, 2], [10, 13, 2]]
signals: chorale
t60: 0
n_sources: 2
draws: 2
independent_unit: draw  # Every pair records the same two pieces.
parts:
  - {labels: {pair: panned}, kind: panned, angle: 180, room: ~, sound_speed: ~, microphones: ~, sources: ~, t60: ~}
  - {labels: {pair: m1-m2}, microphones: [[7, 20, 2], [7, 16, 2]]}
  - {labels: {pair: m1-m3}, microphones: [[7, 20, 2], [3, 15, 2]]}
  - {labels: {pair: m1-m4}, microphones: [[7, 20, 2], [11, 15, 2]]}
  - {labels: {pair: m2-m3}, microphones: [[7, 16, 2], [3, 15, 2]]}
  - {labels: {pair: m2-m4}, microphones: [[7, 16, 2], [11, 15, 2]]}
  - {labels: {pair: m3-m4}, microphones: [[3, 15, 2], [11, 15, 2]]}
  - labels: {pair: XY duet}
    room: [10, 18, 5]
    microphones: ~
    array: {centre: [5, 11, 1], arrangement: xy}
    sources: &scene2 [[6, 14, 1], [2, 12, 1], [4, 14, 1], [8, 12, 1]]
  - labels: {pair: XY quartet}
    room: [10, 18, 5]
    microphones: ~
    array: {centre: [5, 11, 1], arrangement: xy}
    sources: *scene2
    n_sources: 4
