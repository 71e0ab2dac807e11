version: 1
title: The location priors, by the variances' start (Duong, 5.2.4 and 8.4)
description: >-
  The thesis starts every variance from 1. Beside covariances that come from the geometry, what that means depends on
  the level of the recording and on the scale of the STFT, which it does not state. Here the mixture has unit power, so
  1 for a recording 30 dB below that is 1000. Our default, shares, gives each source an equal share of each frequency's
  power. The blind method fullrank takes its scale from the data, and keeps its own start. The experiment
  prior-start-readers has more scenes at 250 ms. T60s are nominal.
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
claims:
  - claim: At 250 ms, the inverse-Wishart prior beats the geometric start (dB SDR)
    finding: &best The inverse-Wishart prior beats the Wishart prior and maximum likelihood
    own_setup: true
    source: "8.4"
    published: 0.4
    where: &thesis {t60: 0.25, start_variance: *starts}
    of: &inverse {family: map-inverse-wishart}
    minus: {family: fullrank-geometric}
    across: start_variance
    checked: >-
      The margin grows where a high start harms maximum likelihood, and the prior resists. At 250 ms no start gives the
      prior a higher SDR than ours does. The MAP objective never worsens, gamma = 0 gives ML, and m is recovered from
      sampled matrices.
  - claim: At every T60, the inverse-Wishart prior beats the geometric start (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    where: &every {t60: &t60s [0.05, 0.13, 0.25, 0.5], start_variance: *starts}
    of: *inverse
    minus: {family: fullrank-geometric}
    each: t60
    across: start_variance
  - claim: At 250 ms, the inverse-Wishart prior beats the Wishart prior (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    published: 0.3
    where: *thesis
    of: *inverse
    minus: {family: map-wishart}
    across: start_variance
    checked: Both objectives never worsen, and both priors use the same m.
  - claim: At every T60, the inverse-Wishart prior beats the Wishart prior (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    where: *every
    of: *inverse
    minus: {family: map-wishart}
    each: t60
    across: start_variance
  - claim: At 250 ms, the inverse-Wishart prior beats the blind start (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    published: 0.8
    where: {t60: 0.25}
    of: &each-start {family: map-inverse-wishart, start_variance: *starts}
    minus: fullrank
    across: start_variance
  - claim: At every T60, the inverse-Wishart prior beats the blind start (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    where: {t60: *t60s}
    of: *each-start
    minus: fullrank
    each: t60
    across: start_variance
  - claim: From 130 ms on, the geometric start beats the blind one, from each start of the variances (dB SDR)
    finding: From 130 ms on, the geometric start beats the blind one
    own_setup: true
    source: "8.4"
    where: {t60: [0.13, 0.25, 0.5]}
    of: {family: fullrank-geometric, start_variance: *starts}
    minus: fullrank
    each: t60
    across: start_variance
