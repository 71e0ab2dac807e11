version: 1
kind: folder
description: Three talkers in an office, with all four microphones and with two.
folder: ../data/real-rooms
include: office-quad3
parts:
  - {labels: {kept: all}, mic_spacing: 0.18}
  - {labels: {kept: neighbours}, channels: [1, 2], mic_spacing: 0.06}
  - {labels: {kept: outer}, channels: [1, 4], mic_spacing: 0.18}
