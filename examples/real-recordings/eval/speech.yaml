version: 1
title: Real rooms
datasets: [real-rooms, four-microphones]
methods:
  - auto
  - learned
  - mixture
  - {method: pra-ilrma, datasets: real-rooms}
tables:
  - {name: stereo, title: Mean SDR in dB., where: {dataset: real-rooms}, rows: [method, spacing], columns: n_sources, overall: true, digits: 2}
  - {name: four-microphones, title: SDR in dB., where: {dataset: four-microphones}, columns: kept, digits: 2}
