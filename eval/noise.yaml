version: 1
title: Speech in background noise (Duong, Table 8.4)
description: >-
  Speech and noise are both scored. The published rows are on SiSEC's recordings. To run on those, set sisec to their
  folder.
datasets: [noisy-speech]
methods: [auto, fullrank, rank1, binary-mask, mixture]
tables:
  - name: metrics
    title: Mean scores in dB.
    values: [sdr, sir, sar, isr]
    published:
      mark: published, other data
      columns: [method, sdr, sir, sar, isr]
      rows:
        - [Full-rank, 2.7, 4.4, 11.9, 16.1]
        - [Even, -9.3, 14.1, 8.0, -7.2]
        - [Go, -12.2, 6.2, 8.8, -7.7]
        - [Hirata, -8.6, 7.5, 5.4, -3.2]
        - [Sawada, 2.5, 4.0, 12.8, 16.0]
  - {name: sdr-by-environment, title: Mean SDR in dB., columns: environment}
figures:
  - {name: metrics, title: Scores in each environment., x: environment, y: [sdr, sir], style: bars}
claims:
  - claim: Full-rank SDR in background noise (dB)
    finding: Full-rank's score on SiSEC's speech in noise
    source: Table 8.4
    published: 2.7
    of: fullrank
    comparable: false
