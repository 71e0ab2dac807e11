version: 1
kind: rooms
description: >-
  Simulated equivalent of SiSEC's office recordings (thesis 8.1.2.2): two talkers 1.3 m from a 10 cm pair, at a
  measured T60 of 475 ms. Intervals hold for its four voices only.
room: [5.8, 4.9, 2.9]
t60: 0.475
calibrate_t60: true
array: {centre: [2.7, 2.0, 1.3], spacing: 0.1}
distance: 1.3
signals: [female, male, mixed]
parts:
  - {labels: {layout: wide}, azimuths: [-45, 40]}
  - {labels: {layout: narrow}, azimuths: [-10, 30]}
replaced_by:
  sisec:
    kind: sisec
    description: SiSEC's determined mixtures, from the folder in the sisec setting.
    task: determined
    prefer: ["*loesch*", "*"]
