version: 1
kind: rooms
description: Simulated. The scenes on which `bss check` tests the option `background`. A change here needs a new baseline.
duration: 3
room: [4.45, 3.55, 2.5]
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
t60: 0.13
azimuths: [-35, 30]
distance: 0.8
signals: mixed
parts:
  - {labels: {case: two-talkers}, sensor_snr: 5}
  - labels: {case: three-microphones}
    array: {centre: [2.1, 1.4, 1.4], spacing: 0.06, microphones: 3}
    sensor_snr: 10
