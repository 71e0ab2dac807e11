version: 1
title: A first look
description: Four of the 24 speech mixtures, to check an installation in a minute or two.
datasets:
  - {dataset: speech-rooms, where: {t60: [0.13, 0.25], distance: [0.5, 1.0], signals: female}}
methods: [oracle-fullrank, auto, fullrank, binary-mask, l1, mixture]
tables:
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - {name: metrics-against-t60, title: Scores against the reverberation time., x: t60}
  - {name: metrics-against-distance, title: Scores against the distance., x: distance}
