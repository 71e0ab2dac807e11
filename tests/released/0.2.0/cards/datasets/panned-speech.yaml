version: 1
kind: panned
description: >-
  Instantaneous stereo mixtures of three to six talkers at 8 kHz, 50 - 5 J degrees apart, as in Vincent, Arberet and
  Gribonval (2009). Intervals hold for its six voices only.
fs: 8000
n_sources: [3, 4, 5, 6]
signals: mixed
draws: 5
