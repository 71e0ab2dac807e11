version: 1
title: Stored by the release
datasets: [short]
methods: [mixture, my-method, binary-mask]
rank_by: sdr
tables:
  - {name: means, title: Mean scores in dB, values: [sdr, sir, sar, isr]}
