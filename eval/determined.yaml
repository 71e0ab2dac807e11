version: 1
title: As many talkers as microphones (Duong, Table 8.3)
description: The published rows are on SiSEC's recordings. To run on those, set sisec to their folder.
datasets: [determined-speech]
methods: [auto, fullrank, rank1, binary-mask, auxiva, ilrma, subband-ilrma, pra-auxiva, pra-ilrma, mixture]
tables:
  - name: metrics
    title: Mean scores in dB.
    values: [sdr, sir, sar, isr]
    published:
      mark: published, other data
      columns: [method, sdr, sir, sar, isr]
      rows:
        - [Full-rank, 4.6, 6.6, 11.9, 8.7]
        - [Sawada, 8.8, 13.7, 11.9, 14.2]
        - [Ono, 3.0, 5.2, 7.7, 7.5]
        - [Ono 2, 5.5, 9.3, 9.2, 10.6]
figures:
  - {name: metrics, title: Mean scores., x: method, style: bars}
claims:
  - claim: Full-rank SDR with two talkers (dB)
    finding: Full-rank's score on SiSEC's determined mixtures
    source: Table 8.3
    published: 4.6
    of: fullrank
    comparable: false
