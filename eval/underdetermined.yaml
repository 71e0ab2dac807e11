version: 1
title: More talkers than microphones (Duong, Table 8.2)
description: >-
  The published rows are on SiSEC's recordings. To run on those, set sisec to their folder. Simulated T60s are nominal.
datasets: [underdetermined-speech]
methods: [auto, fullrank, fullrank-nmf, rank1, binary-mask, l1, mixture]
tables:
  - name: sdr
    title: Mean SDR in dB.
    columns: [t60, n_sources]
    published:
      mark: published, other data
      columns: [method, t60, n_sources, sdr]
      rows:
        - [Full-rank, 0.13, 3, 3.3]
        - [Full-rank, 0.13, 4, 2.8]
        - [Full-rank, 0.25, 3, 3.8]
        - [Full-rank, 0.25, 4, 2.0]
        - [Full-rank+NMF, 0.13, 3, 3.8]
        - [Full-rank+NMF, 0.13, 4, 3.1]
        - [Full-rank+NMF, 0.25, 3, 4.4]
        - [Full-rank+NMF, 0.25, 4, 2.2]
        - [Cobos, 0.13, 3, 2.3]
        - [Cobos, 0.13, 4, 2.1]
        - [Cobos, 0.25, 3, 2.2]
        - [Cobos, 0.25, 4, 1.0]
        - [Mandel, 0.13, 3, 0.1]
        - [Mandel, 0.13, 4, -3.7]
        - [Mandel, 0.25, 3, 0.8]
        - [Mandel, 0.25, 4, 1.0]
        - [Weiss, 0.13, 3, 2.9]
        - [Weiss, 0.13, 4, 2.3]
        - [Weiss, 0.25, 3, 2.3]
        - [Weiss, 0.25, 4, 1.5]
        - [Araki, 0.13, 3, 2.9]
        - [Araki, 0.25, 3, 3.7]
        - [El Chami, 0.13, 3, 2.3]
        - [El Chami, 0.13, 4, 2.1]
        - [El Chami, 0.25, 3, 3.1]
        - [El Chami, 0.25, 4, 1.4]
        - [Ozerov, 0.13, 3, 3.4]
        - [Ozerov, 0.13, 4, 2.4]
        - [Ozerov, 0.25, 3, 4.5]
        - [Ozerov, 0.25, 4, 1.0]
        - [Sawada, 0.13, 3, 7.2]
        - [Sawada, 0.13, 4, 3.4]
        - [Sawada, 0.25, 3, 6.1]
        - [Sawada, 0.25, 4, 3.7]
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - {name: sdr, title: SDR by reverberation time and number of talkers., x: t60, y: sdr, panels: n_sources, style: bars}
claims:
  - claim: Full-rank SDR with 3 talkers at 130 ms (dB)
    finding: &sisec Full-rank's scores on SiSEC's underdetermined mixtures
    source: Table 8.2
    published: 3.3
    where: {t60: 0.13, n_sources: 3}
    of: fullrank
    comparable: false
  - claim: Full-rank SDR with 4 talkers at 130 ms (dB)
    finding: *sisec
    source: Table 8.2
    published: 2.8
    where: {t60: 0.13, n_sources: 4}
    of: fullrank
    comparable: false
  - claim: Full-rank SDR with 3 talkers at 250 ms (dB)
    finding: *sisec
    source: Table 8.2
    published: 3.8
    where: {t60: 0.25, n_sources: 3}
    of: fullrank
    comparable: false
  - claim: Full-rank SDR with 4 talkers at 250 ms (dB)
    finding: *sisec
    source: Table 8.2
    published: 2.0
    where: {t60: 0.25, n_sources: 4}
    of: fullrank
    comparable: false
  - claim: NMF variances improve the full-rank method (dB SDR)
    finding: NMF variances improve the full-rank method
    source: "Table 8.2"
    published: 0.4
    of: fullrank-nmf
    minus: fullrank
    comparable: false
    checked: >-
      The published row is another system, a SiSEC 2010 entry with a start of its own (8.3.2.1), on SiSEC's recordings.
      Our two methods share one start.
