version: 1
title: What each stage of auto adds
description: >-
  auto without one stage at a time, on the first validation scene of each condition of the standard suite. Some stages
  act only where they are needed, so read each row by condition. The fallbacks frames and hedging seldom act, so a second
  table has all validation scenes of two conditions in which they do. A third sets auto beside simpler combinations
  of its parts. Its settings were chosen on these scenes, so read the standard suite for its quality.
datasets:
  - {dataset: standard-1-validation, where: {number: 1}}
  - {dataset: validation, where: {array: [close-pair, wide-pair], t60: 0.25}}
  - validation-fallbacks
methods:
  - auto
  - method: auto
    datasets: standard-1-validation
    sweep:
      without: [delays, spare-class, frames, pauses, activity, em, smoothing, stacking, turns, noise, harmonics,
                second-pass, hedging]
  - {method: auto, sweep: {without: [frames, hedging]}, datasets: validation-fallbacks}
  - {method: map-blind, datasets: validation}
  - {method: map-blind, options: {gamma: 0}, datasets: validation}
  - {method: cacgmm, datasets: validation}
  - {method: fullrank, sweep: {start: [hierarchical, cacgmm]}, datasets: validation}
  - mixture
tables:
  - {name: sdr, title: SDR in dB., where: {dataset: standard-1-validation}, columns: condition, overall: true, digits: 2}
  - {name: fallbacks, title: Mean SDR in dB., where: {dataset: validation-fallbacks}, columns: condition, digits: 2}
  - {name: parts, title: Mean SDR in dB., where: {dataset: validation}, columns: array, overall: true, digits: 2}
figures:
  - {name: sdr, title: Mean SDR., where: {dataset: standard-1-validation}, x: method, y: sdr, style: bars}
