version: 1
title: Multichannel NMF (Ozerov and Kameoka, 1.4)
description: >-
  EM, MM and the jointly diagonalisable form, from random and from clustered starts. The curves are for one scene;
  their times are those of one core, and differ from run to run. The survey reports no experiments, so there are no
  claims to judge.
datasets:
  - {dataset: speech-rooms, where: {t60: [0.13, 0.25], distance: 1.0}}
methods:
  - {method: mnmf-mm, sweep: {start: [random, delays]}}
  - {method: mnmf-em, sweep: {start: [random, delays]}}
  - {method: fastmnmf, sweep: {start: [random, delays]}}
  - {method: mnmf-mm, options: {shared: true}}
  - {method: mnmf-em, options: {shared: true}}
  - mixture
analyses:
  - {analysis: convergence, dataset: speech-rooms, where: {t60: 0.13, distance: 1.0, signals: female}}
tables:
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - name: against-iterations
    title: Log-likelihood per bin and SDR against iterations.
    table: convergence
    x: iterations
    y: [objective_per_bin, sdr]
    panels: start
    log_x: true
  - name: against-seconds
    title: Log-likelihood per bin and SDR against seconds.
    table: convergence
    x: seconds
    y: [objective_per_bin, sdr]
    panels: start
    log_x: true
