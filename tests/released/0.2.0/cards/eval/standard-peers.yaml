version: 1
title: Choosing the best peer for the standard suite
description: >-
  Third-party methods on the first three validation scenes of each condition. Among those that apply to all three, the
  one with the highest mean SDR is the condition's best peer in the experiment standard. All have their defaults but
  cACGMM, which here has half the frames, for speed. That costs it 0.8 dB in peer-settings, so it is also chosen where
  it trails by less.
datasets:
  - {dataset: standard-1-validation, where: {number: [1, 2, 3]}}
methods:
  - mixture
  - pra-auxiva
  - pra-ilrma
  - pra-fastmnmf2
  - {method: ssspy-cacgmm, label: ssspy-cacgmm, options: {window: 0.192, overlap: 50}}
tables:
  - {name: sdr-by-condition, title: Mean image SDR in dB., columns: condition}
