version: 1
title: Locating talkers with a compact array, in noise
description: >-
  The default localiser beside pyroomacoustics' NormMUSIC and SRP, and our plain SRP-PHAT. The settings of the first
  three were chosen on validation scenes. Each is asked for the talkers alone, so to give the fan is a miss; only
  direct-sound tries to tell steady noise from them. A source for which no peak is found counts as 180 degrees off.
datasets: compact-arrays
methods:
  - direct-sound
  - pra-normmusic
  # A finer grid is worse over all validation scenes, but does not round a lone talker's azimuth to 3 degrees.
  - {method: pra-normmusic, options: {azimuths: 360}}
  - pra-srp
  - srp-phat
tables:
  - name: azimuth-error
    title: Mean azimuth error in degrees, by the noise and the number of talkers.
    columns: [noise, n_sources]
    values: azimuth_error
    overall: true
  - name: located
    title: Talkers found within 15 degrees, in %, by the noise and the number of talkers.
    columns: [noise, n_sources]
    values: azimuth_located
    overall: true
    digits: 0
  - name: boards
    title: By the board, which has four microphones on a square or six on a ring.
    columns: board
    values: [azimuth_error, azimuth_located]
