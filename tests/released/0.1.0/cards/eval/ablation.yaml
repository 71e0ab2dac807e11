version: 1
title: What each stage of auto adds
description: >-
  auto without one stage at a time, and some simpler combinations of its parts, on the stereo scenes of the
  validation set. Its settings were chosen on these scenes, so read the leaderboard for its quality.
datasets:
  - {dataset: validation, where: {array: [close-pair, wide-pair]}}
methods:
  - auto
  - {method: auto, sweep: {without: [delays, spare-class, activity, em, smoothing, stacking, harmonics]}}
  - map-blind
  - {method: map-blind, options: {gamma: 0}}
  - cacgmm
  - {method: fullrank, sweep: {start: [hierarchical, cacgmm]}}
  - mixture
tables:
  - {name: sdr, title: Mean SDR in dB., columns: array, overall: true, digits: 2}
figures:
  - {name: sdr, title: Mean SDR., x: method, y: sdr, style: bars}
