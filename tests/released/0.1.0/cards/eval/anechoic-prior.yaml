version: 1
title: An anechoic prior on the mixing filters (Table 2 of its paper)
description: >-
  Rank-1 multichannel NMF by ML and by MAP, from the same start and for the paper's 1000 iterations. The published rows
  are on other music.
datasets: [trios]
methods:
  - {method: rank1-nmf, label: rank1-nmf, options: {iterations: 1000}}
  - {method: rank1-nmf-anechoic, label: rank1-nmf-anechoic, options: {iterations: 1000}}
  - {method: binary-mask, options: {window: 0.128}}
  - auto
  - mixture
extra_metrics: [mer]
tables:
  - name: metrics
    title: Mean scores in dB. MER is the mixing error ratio.
    values: [sdr, sir, sar, isr, mer]
    digits: 2
    published:
      mark: published, other data
      columns: [method, sdr, sir, sar, isr, mer]
      rows:
        - [ML, "-", 0.73, 8.04, 4.05, 6.04]
        - [MAP, 1.17, 5.25, 10.06, 3.29, 7.06]
figures:
  - {name: metrics, title: Mean scores., x: method, y: [sdr, sir, isr, mer], style: bars}
claims:
  - claim: MAP against ML (dB SDR)
    source: "Table 2"
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sdr
    checked: >-
      The MAP objective never worsens. On these sustained rendered trios the clustering start fails, as every method
      here does: all are below mixture. Neither ML nor MAP gets far from that start in 1000 iterations, so these scenes
      are a weak test of the prior.
  - claim: MAP against ML (dB SIR)
    source: "Table 2"
    published: 4.52
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sir
    checked: >-
      The MAP objective never worsens. On these sustained rendered trios the clustering start fails, as every method
      here does: all are below mixture. Neither ML nor MAP gets far from that start in 1000 iterations, so these scenes
      are a weak test of the prior.
  - claim: MAP against ML (dB SAR)
    source: "Table 2"
    published: 2.02
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sar
    checked: >-
      The MAP objective never worsens. On these sustained rendered trios the clustering start fails, as every method
      here does: all are below mixture. Neither ML nor MAP gets far from that start in 1000 iterations, so these scenes
      are a weak test of the prior.
  - claim: MAP against ML (dB ISR)
    source: "Table 2"
    published: -0.76
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: isr
    checked: >-
      The MAP objective never worsens. On these sustained rendered trios the clustering start fails, as every method
      here does: all are below mixture. Neither ML nor MAP gets far from that start in 1000 iterations, so these scenes
      are a weak test of the prior.
  - claim: MAP against ML (dB MER)
    source: "Table 2"
    published: 1.02
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: mer
    checked: >-
      The MAP objective never worsens. On these sustained rendered trios the clustering start fails, as every method
      here does: all are below mixture. Neither ML nor MAP gets far from that start in 1000 iterations, so these scenes
      are a weak test of the prior.
