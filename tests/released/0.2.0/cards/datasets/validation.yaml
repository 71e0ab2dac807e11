version: 1
kind: random-rooms
description: >-
  Simulated. Random rooms, arrays and numbers of talkers, with recordings that no reported scene uses. The settings of
  our own methods are chosen on these scenes.
signals: validation
t60: [0.08, 0.15, 0.25, 0.35, 0.5]
count: 24
parts:
  - {labels: {array: close-pair}, spacing: [0.02, 0.04, 0.06, 0.1], n_sources: [2, 3, 3, 3, 4]}
  - {labels: {array: wide-pair}, count: 10, spacing: [0.2, 0.4, 1.0], n_sources: [2, 3, 3, 4], distance: [0.9, 2.0]}
  - {labels: {array: line}, count: 4, microphones: [3, 4], spacing: [0.03, 0.08], n_sources: [3, 4]}
  - {labels: {array: long-line}, count: 2, microphones: 8, spacing: 0.08, n_sources: [4, 6]}
  - {labels: {array: panned}, kind: panned, count: ~, t60: ~, n_sources: [3, 5]}
