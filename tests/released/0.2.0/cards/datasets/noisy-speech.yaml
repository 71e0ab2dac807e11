version: 1
kind: rooms
description: >-
  Simulated equivalent of SiSEC's speech in background noise (thesis 8.1.3): one talker 1 m from an 8.6 cm pair, in
  synthetic noise of equal power. The noise is the second source.
room: [4.45, 3.55, 2.5]
t60: 0.25
array: {centre: [2.1, 1.4, 1.4], spacing: 0.086}
azimuths: [-20]
distance: 1.0
signals: [female, male]
independent_unit: [t60, signals]  # The noises are added to the same talker's image.
parts:
  - {labels: {environment: subway, place: centre}, background: {kind: rumble}}
  - {labels: {environment: cafeteria, place: centre}, background: {kind: babble}}
  - {labels: {environment: cafeteria, place: corner}, background: {kind: babble, field: corner}}
  - {labels: {environment: square, place: centre}, t60: 0, background: {kind: traffic}}
  - {labels: {environment: square, place: corner}, t60: 0, background: {kind: traffic, field: corner}}
replaced_by:
  sisec:
    kind: sisec
    description: SiSEC's speech in background noise, from the folder in the sisec setting.
    task: noise
    prefer: ["*2ch_1src*", "*"]
    mic_spacing: 0.086
