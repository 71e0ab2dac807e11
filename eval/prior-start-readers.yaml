version: 1
title: The location priors, by the variances' start, on other speakers (Duong, 8.4)
description: >-
  The experiment prior-start has six scenes at 250 ms, too few to judge six starts at once. These are the 24 scenes that
  more-speakers has at that T60, each with its own three readers. They last 5 s, half as long as the thesis's. The T60
  is nominal.
datasets: [readers-250ms]
methods:
  - fullrank
  - {method: fullrank-geometric, sweep: &sweep {start_variance: &starts [shares, 0.1, 1, 10, 100, 1000]}}
  - {method: map-wishart, sweep: *sweep}
  - {method: map-inverse-wishart, sweep: *sweep}
tables:
  - name: sdr-by-start
    title: Mean SDR in dB at a nominal 250 ms, by the variances' start.
    where: &swept {start_variance: *starts}
    rows: family
    columns: start_variance
    digits: 2
figures:
  - name: sdr-against-start
    title: SDR against the variances' start, for a mixture of unit power.
    where: {start_variance: [0.1, 1, 10, 100, 1000]}
    x: start_variance
    y: sdr
    series: family
    log_x: true
claims:
  - claim: At 250 ms, the inverse-Wishart prior beats the geometric start (dB SDR)
    finding: &best The inverse-Wishart prior beats the Wishart prior and maximum likelihood
    own_setup: true
    source: "8.4"
    published: 0.4
    where: *swept
    of: &inverse {family: map-inverse-wishart}
    minus: {family: fullrank-geometric}
    across: start_variance
  - claim: At 250 ms, the inverse-Wishart prior beats the Wishart prior (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    published: 0.3
    where: *swept
    of: *inverse
    minus: {family: map-wishart}
    across: start_variance
  - claim: At 250 ms, the inverse-Wishart prior beats the blind start (dB SDR)
    finding: *best
    own_setup: true
    source: "8.4"
    published: 0.8
    of: {family: map-inverse-wishart, start_variance: *starts}
    minus: fullrank
    across: start_variance
  - claim: At 250 ms, the geometric start beats the blind one (dB SDR)
    finding: From 130 ms on, the geometric start beats the blind one
    own_setup: true
    source: "8.4"
    of: {family: fullrank-geometric, start_variance: *starts}
    minus: fullrank
    across: start_variance
