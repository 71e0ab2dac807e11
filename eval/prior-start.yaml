version: 1
title: The location priors, by the variances' start (Duong, 5.2.4 and 8.4)
description: >-
  The thesis starts every variance from 1. Beside covariances that come from the geometry, what that means depends on
  the level of the recording and on the scale of the STFT, which it does not state. Here the mixture has unit power, so
  1 for a recording 30 dB below that is 1000. Our default, shares, gives each source an equal share of each frequency's
  power. The blind method fullrank takes its scale from the data, and keeps its own start. T60s are nominal.
datasets: [speech-rooms]
methods:
  - fullrank
  - {method: fullrank-geometric, sweep: &sweep {start_variance: &starts [shares, 0.1, 1, 10, 100, 1000]}}
  - {method: map-wishart, sweep: *sweep}
  - {method: map-inverse-wishart, sweep: *sweep}
tables:
  - name: sdr-at-250-ms
    title: Mean SDR in dB at a nominal 250 ms, by the variances' start.
    where: {t60: 0.25, start_variance: *starts}
    rows: family
    columns: start_variance
    digits: 2
  - name: sdr-by-t60
    title: Mean SDR in dB.
    rows: [start_variance, family]
    columns: t60
    overall: true
    digits: 2
figures:
  - name: sdr-against-start
    title: SDR against the variances' start, for a mixture of unit power.
    where: {start_variance: [0.1, 1, 10, 100, 1000]}
    x: start_variance
    y: sdr
    series: family
    panels: t60
    log_x: true
    interval: false
