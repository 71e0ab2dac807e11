version: 1
title: Oracle separation (Duong, Fig. 4.3 and Table 3.1)
description: >-
  The most that each spatial model can do, with all of its parameters taken from the true images. T60s are nominal.
datasets: [speech-rooms]
methods:
  [oracle-fullrank, oracle-direct-diffuse, oracle-rank1, oracle-anechoic, oracle-binary-mask, oracle-l1, mixture]
analyses:
  - {analysis: parameter-counts, dataset: speech-rooms, where: {t60: 0.05, distance: 0.5, signals: female}}
tables:
  - {name: sdr-by-t60, title: Mean SDR in dB., columns: t60, overall: true}
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
  - name: parameters
    title: Real spatial parameters for three sources in stereo, with frames of 1024 samples (Table 3.1).
    table: parameter-counts
    rows: model
    values: parameters
    digits: 0
figures:
  - {name: metrics-against-t60, title: Oracle scores against the reverberation time (Fig. 4.3)., x: t60}
claims:
  - claim: At 250 ms, full-rank beats rank-1 convolutive (dB SDR)
    finding: &best Oracle, full-rank beats the other models and both baselines
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.25}
    of: oracle-fullrank
    published: 6.8
    minus: oracle-rank1
  - claim: At 250 ms, full-rank beats rank-1 anechoic (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.25}
    of: oracle-fullrank
    published: 8.7
    minus: oracle-anechoic
  - claim: At 250 ms, full-rank beats direct+diffuse (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.25}
    of: oracle-fullrank
    published: 3.3
    minus: oracle-direct-diffuse
  - claim: At 250 ms, full-rank beats binary masking (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.25}
    of: oracle-fullrank
    published: 2.1
    minus: oracle-binary-mask
  - claim: At 250 ms, full-rank beats l1 minimisation (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.25}
    of: oracle-fullrank
    published: 4.3
    minus: oracle-l1
  - claim: At 50 ms, rank-1 convolutive beats full-rank (dB SDR)
    finding: Oracle, rank-1 convolutive is best at 50 ms
    own_setup: true
    source: "4.3.1"
    where: {t60: 0.05}
    of: oracle-rank1
    minus: oracle-fullrank
  - claim: At 50 ms, every other spatial model beats direct+diffuse (dB SDR)
    finding: &poor Oracle, direct+diffuse is the worst model at 50 ms, and stays below binary masking
    own_setup: true
    source: 4.3.1, where we read "lowest performance" as among the models
    where: {t60: 0.05}
    of: {method: [oracle-fullrank, oracle-rank1, oracle-anechoic]}
    minus: oracle-direct-diffuse
    each: method
    checked: &diffuse >-
      The direct+diffuse powers match Table 8.5, and the model is given the exact simulated geometry. Ours is much
      closer to full-rank than published, for a reason that we have not found.
  - claim: From 130 ms on, binary masking beats direct+diffuse (dB SDR)
    finding: *poor
    own_setup: true
    source: "4.3.1"
    where: {t60: [0.13, 0.25, 0.5]}
    of: oracle-binary-mask
    minus: oracle-direct-diffuse
    each: t60
    checked: *diffuse
  - claim: Parameters of the unconstrained full-rank model
    kind: formula
    source: Table 3.1
    published: 4611
    table: parameter-counts
    value: parameters
    of: {model: full-rank unconstrained}
  - claim: Parameters of the rank-1 convolutive model
    kind: formula
    source: Table 3.1
    published: 3072
    table: parameter-counts
    value: parameters
    of: {model: rank-1 convolutive}
