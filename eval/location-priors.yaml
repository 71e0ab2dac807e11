version: 1
title: Location priors (Duong, Fig. 8.5 and Table 8.5)
description: >-
  Separation with known positions, room and T60, and with errors in them. The degrees of freedom m are learned on the
  dataset prior-training. The experiment prior-start judges the priors' margins, which depend on the variances' start.
  T60s are nominal.
datasets: [speech-rooms, misstated-rooms]
methods:
  - {method: fullrank, datasets: speech-rooms}
  - fullrank-geometric
  - {method: map-wishart, options_from: prior-freedom}
  - {method: map-inverse-wishart, options_from: prior-freedom}
  - mixture
  - {method: map-inverse-wishart, options_from: prior-freedom, sweep: {gamma: [1, 10, 1000]}, datasets: speech-rooms}
analyses:
  - {analysis: prior-freedom, dataset: prior-training}
  - {analysis: freedom-jackknife, dataset: prior-training}
tables:
  - {name: sdr-by-t60, title: Mean SDR in dB., where: {dataset: speech-rooms}, columns: t60, overall: true, digits: 2}
  - name: learned-freedom
    title: Learned degrees of freedom m (Table 8.5). Ours are kept at 2.1 or above.
    table: prior-freedom
    columns: t60
    values: m
    published:
      columns: [method, t60, m]
      rows: [[both, 0.05, 2.1], [both, 0.13, 2.8], [both, 0.25, 4.2], [both, 0.5, 6.4]]
  - name: reverberant-power
    title: Power of the reverberation by the formula (3.11) (Table 8.5).
    table: prior-freedom
    where: {method: map-wishart}
    columns: t60
    values: reverberant_power
    digits: 3
    published:
      columns: [method, t60, reverberant_power]
      rows: [[both, 0.05, 0.011], [both, 0.13, 0.057], [both, 0.25, 0.131], [both, 0.5, 0.287]]
  - name: wrong-positions
    title: Mean SDR in dB at a nominal 250 ms, by the error in each stated source position.
    where: {wrong: positions}
    columns: source_error
    digits: 2
  - name: wrong-t60
    title: Mean SDR in dB at a nominal 250 ms, by the stated T60 over the true one.
    where: {wrong: t60}
    columns: t60_factor
    digits: 2
figures:
  - name: metrics-against-t60
    title: ML and MAP against the reverberation time (Fig. 8.5).
    where: {dataset: speech-rooms, method: [fullrank, fullrank-geometric, map-wishart, map-inverse-wishart, mixture]}
    x: t60
  - {name: wrong-positions, title: The cost of wrong positions., where: {wrong: positions}, x: source_error, y: [sdr, sir]}
  - {name: wrong-t60, title: The cost of a wrong T60., where: {wrong: t60}, x: t60_factor, y: [sdr, sir], log_x: true}
claims:
  - claim: From 130 ms on, the geometric start beats the blind one (dB SDR)
    finding: From 130 ms on, the geometric start beats the blind one
    own_setup: true
    source: "8.4"
    where: {dataset: speech-rooms, t60: [0.13, 0.25, 0.5]}
    of: fullrank-geometric
    minus: fullrank
    each: t60
    checked: The experiment more-speakers tries each T60 on other scenes.
  - claim: Learned m at 50 ms
    finding: &learned The learned degrees of freedom m are those of Table 8.5
    own_setup: true
    source: Table 8.5
    published: 2.1
    table: freedom-jackknife
    value: m_pseudovalue
    where: {t60: 0.05}
    checked: >-
      This is the free optimum. The methods use 2.1, which is our bound on m and no measurement. That the published 2.1
      is a bound too is a guess.
  - claim: Learned m at 130 ms
    finding: *learned
    own_setup: true
    source: Table 8.5
    published: 2.8
    table: freedom-jackknife
    value: m_pseudovalue
    where: {t60: 0.13}
  - claim: Learned m at 250 ms
    finding: *learned
    own_setup: true
    source: Table 8.5
    published: 4.2
    table: freedom-jackknife
    value: m_pseudovalue
    where: {t60: 0.25}
  - claim: Learned m at 500 ms
    finding: *learned
    own_setup: true
    source: Table 8.5
    published: 6.4
    table: freedom-jackknife
    value: m_pseudovalue
    where: {t60: 0.5}
  - claim: The learned m is larger at 500 ms than at 50 ms
    finding: The learned m grows with the reverberation
    own_setup: true
    source: 6.1.1.2 and Table 8.5
    published: 4.3
    table: freedom-jackknife
    value: m_pseudovalue
    of: {t60: 0.5}
    minus: {t60: 0.05}
  - claim: Reverberant power at 50 ms
    kind: formula
    source: (3.11) and Table 8.5
    published: 0.011
    table: prior-freedom
    value: reverberant_power
    where: {t60: 0.05}
  - claim: Reverberant power at 130 ms
    kind: formula
    source: (3.11) and Table 8.5
    published: 0.057
    table: prior-freedom
    value: reverberant_power
    where: {t60: 0.13}
  - claim: Reverberant power at 250 ms
    kind: formula
    source: (3.11) and Table 8.5
    published: 0.131
    table: prior-freedom
    value: reverberant_power
    where: {t60: 0.25}
  - claim: Reverberant power at 500 ms
    kind: formula
    source: (3.11) and Table 8.5
    published: 0.287
    table: prior-freedom
    value: reverberant_power
    where: {t60: 0.5}
