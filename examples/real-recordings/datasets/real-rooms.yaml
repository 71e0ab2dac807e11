version: 1
kind: folder
description: Real speech through measured responses.
folder: ../data/real-rooms
exclude: office-quad3
parts:
  - {labels: {spacing: given}, mic_spacing: {office-wide3: 0.42, "rwcp*": 0.057, "*": 0.06}}
  - {labels: {spacing: unknown}}
