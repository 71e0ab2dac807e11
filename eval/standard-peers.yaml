version: 1
title: Choosing the best peer for the standard suite
description: >-
  Third-party methods at their default settings, on the first three validation scenes of each condition. Among those
  that apply to all three, the one with the highest mean SDR is the condition's best peer in the experiment standard.
datasets:
  - {dataset: standard-1-validation, where: {number: [1, 2, 3]}}
methods: [mixture, pra-auxiva, pra-ilrma, pra-fastmnmf2, ssspy-cacgmm]
tables:
  - {name: sdr-by-condition, title: Mean image SDR in dB., columns: condition}
