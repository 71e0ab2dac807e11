# yaml-language-server: $schema=../manual/schemas/experiment.json
version: 1
title: The frame length of my method
datasets: [my-rooms]
methods:
  - mixture
  - {method: my-method, sweep: {frame: [512, 1024, 2048]}}
tables:
  - {name: scores-by-frame, title: Mean scores in dB, values: [sdr, sir, sar, isr]}
figures:
  - {name: sdr-against-frame, x: frame, y: sdr, series: family}
