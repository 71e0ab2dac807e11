version: 1
title: Blind separation (Duong, Figs. 8.3, 8.4 and 5.3)
description: The thesis's blind methods, started from hierarchical clustering. T60s are nominal.
datasets: [speech-rooms]
methods:
  - fullrank
  - fullrank-erb
  - rank1
  - rank1-erb
  - binary-mask
  - l1
  - mixture
  - auto
  - oracle-fullrank
  - {method: fullrank, options: {representation: stft}}
  - {method: fullrank, sweep: {iterations: [1, 3, 10, 30]}}
  - {method: rank1, sweep: {iterations: [1, 3, 10, 30]}}
analyses:
  - {analysis: permutation-alignment, dataset: speech-rooms, where: {t60: 0.13, distance: 0.5, signals: male}}
tables:
  - name: sdr-by-t60
    title: Mean SDR in dB.
    where: &main {method: [oracle-fullrank, auto, fullrank, fullrank-erb, rank1, rank1-erb, binary-mask, l1, mixture]}
    columns: t60
    overall: true
  - {name: sdr-by-distance, title: Mean SDR in dB., where: *main, columns: distance, overall: true}
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - name: metrics-against-t60
    title: Blind scores against the reverberation time (Fig. 8.3).
    where: &thesis {method: [fullrank, fullrank-erb, rank1, rank1-erb, binary-mask, l1, mixture]}
    x: t60
  - {name: metrics-against-distance, title: Blind scores against the distance (Fig. 8.4)., where: *thesis, x: distance}
  - name: sdr-against-iterations
    title: SDR against the number of EM iterations.
    where: {family: [fullrank, rank1, mixture]}
    x: iterations
    y: sdr
    series: family
    log_x: true
  - name: permutation-alignment
    title: Phase of each cluster's mixing vector, at a nominal 130 ms (Fig. 5.3).
    table: permutation-alignment
    x: frequency
    y: phase
    series: cluster
    panels: stage
    style: points
claims:
  - claim: At 250 ms, full-rank beats rank-1 convolutive (dB SDR)
    finding: &beats Blind, full-rank beats rank-1 and both baselines
    own_setup: true
    source: "8.3.1"
    where: {t60: 0.25}
    of: fullrank
    published: 1.7
    minus: rank1
  - claim: At 250 ms, full-rank beats binary masking (dB SDR)
    finding: *beats
    own_setup: true
    source: "8.3.1"
    where: {t60: 0.25}
    of: fullrank
    published: 0.9
    minus: binary-mask
  - claim: At 250 ms, full-rank beats l1 minimisation (dB SDR)
    finding: *beats
    own_setup: true
    source: "8.3.1"
    where: {t60: 0.25}
    of: fullrank
    published: 2.3
    minus: l1
  - claim: At every T60, full-rank beats rank-1 and both baselines (dB SDR)
    finding: *beats
    own_setup: true
    source: "8.3.1"
    where: {t60: [0.05, 0.13, 0.25, 0.5]}
    of: fullrank
    minus: {method: [rank1, rank1-erb, binary-mask, l1]}
    each: [t60, method]
    checked: &more The experiment more-speakers tries the open cases on other scenes.
  - claim: Rank-1 is better on the STFT than on the ERB transform (dB SDR)
    finding: Rank-1 is better on the STFT than on the ERB transform
    own_setup: true
    source: "8.3.1"
    of: rank1
    minus: rank1-erb
    checked: >-
      The ERB transform reconstructs exactly, rank-1 EM never worsens its objective, and both forms share one start. Our
      ERB transform is not the thesis's filter bank; that this matters is a guess. The experiment more-speakers tries it
      on other scenes.
  - claim: Full-rank has a very similar SDR on the ERB transform and the STFT (dB)
    finding: Full-rank scores alike on the ERB transform and the STFT
    own_setup: true
    source: "8.3.1"
    of: fullrank-erb
    minus: fullrank
    published: 0
  - claim: Blind, the quadratic STFT beats the linear one (dB SDR)
    finding: Blind, the quadratic STFT beats the linear one
    own_setup: true
    source: "4.3.4"
    of: fullrank
    minus: fullrank(representation=stft)
  - claim: At every distance, full-rank beats rank-1 and both baselines (dB SDR)
    finding: *beats
    own_setup: true
    source: &distance 8.3.1 and Fig. 8.4
    where: {distance: [0.5, 1.0, 1.5]}
    of: fullrank
    minus: {method: [rank1, rank1-erb, binary-mask, l1]}
    each: [distance, method]
    checked: *more
  - claim: At every distance, full-rank on the ERB transform beats rank-1 and both baselines (dB SDR)
    finding: Blind, full-rank on the ERB transform beats rank-1 and both baselines
    own_setup: true
    source: *distance
    where: {distance: [0.5, 1.0, 1.5]}
    of: fullrank-erb
    minus: {method: [rank1, rank1-erb, binary-mask, l1]}
    each: [distance, method]
  - claim: Every method does better at 0.5 m than at 1.5 m (dB SDR)
    finding: Every method does worse with distance
    own_setup: true
    source: *distance
    where: {method: [fullrank, fullrank-erb, rank1, rank1-erb, binary-mask, l1]}
    of: {distance: 0.5}
    minus: {distance: 1.5}
    each: method
  - claim: From 0.5 to 1.5 m, rank-1 loses more than full-rank (dB SDR)
    finding: &loses With distance, rank-1 loses more than full-rank
    own_setup: true
    source: *distance
    where: {distance: 1.5}
    of: &full {method: [fullrank, fullrank-erb]}
    minus: &one {method: [rank1, rank1-erb]}
    relative_to: {distance: 0.5}
    checked: &pooled Each side is the mean of its STFT and its ERB form, as the thesis speaks of both.
  - claim: From 0.5 to 1.5 m, rank-1 loses more than full-rank (dB SIR)
    finding: *loses
    own_setup: true
    source: *distance
    where: {distance: 1.5}
    of: *full
    minus: *one
    relative_to: {distance: 0.5}
    value: sir
    checked: *pooled
  - claim: At every distance, binary masking has the most artefacts (dB SAR)
    finding: Binary masking has the most artefacts
    own_setup: true
    source: *distance
    where: {distance: [0.5, 1.0, 1.5]}
    of: {method: [fullrank, fullrank-erb, rank1, rank1-erb, l1]}
    minus: binary-mask
    value: sar
    each: [distance, method]
