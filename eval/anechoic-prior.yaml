version: 1
title: An anechoic prior on the mixing filters (Table 2 of its paper)
description: >-
  Rank-1 multichannel NMF by ML and by MAP, from a blind start and from true permutations. The noise is annealed and the
  filters are renormalised, as in the code that the paper builds on, but over 100 iterations and not its 1000. The blind
  start is ours: it groups the mixture's NMF components by their delays. The paper clusters each frequency
  hierarchically, which on our trios ends below doing nothing (start=hierarchical in the table trios). Recorded
  music through a dummy head's measured responses stands in for its live recordings at a 1 m pair. The published rows
  are on other music, and the ML row's SDR is garbled in our copy of the paper.
datasets: [trios, more-trios, measured-trios]
methods:
  - {method: rank1-nmf, label: rank1-nmf, options: &blind {iterations: 100, noise: annealed, start: components}}
  - {method: rank1-nmf-anechoic, label: rank1-nmf-anechoic, options: *blind}
  - {method: oracle-rank1-nmf, label: oracle-rank1-nmf, options: {iterations: 100, noise: annealed}}
  - {method: oracle-rank1-nmf, label: oracle-rank1-nmf-anechoic, options: {iterations: 100, noise: annealed, gamma: 1}}
  - method: rank1-nmf-anechoic
    label: rank1-nmf-anechoic(gamma=100)
    options: {iterations: 100, noise: annealed, start: components, gamma: 100}
    datasets: trios
  - {method: rank1-nmf, sweep: {start: [hierarchical, realigned, components]}, datasets: trios}
  - mixture
extra_metrics: [mer]
tables:
  - name: metrics
    title: Mean scores in dB on the synthetic mixtures. MER is the mixing error ratio.
    where:
      dataset: &synthetic [trios, more-trios]
      method: &compared [rank1-nmf, rank1-nmf-anechoic, oracle-rank1-nmf, oracle-rank1-nmf-anechoic, mixture]
    values: [sdr, sir, sar, isr, mer]
    digits: 2
    published:
      mark: published, other data
      columns: [method, sdr, sir, sar, isr, mer]
      rows:
        - [ML, "-", 0.73, 8.04, 4.05, 6.04]
        - [MAP, 1.17, 5.25, 10.06, 3.29, 7.06]
  - name: measured
    title: Mean scores in dB through measured responses.
    where: {dataset: measured-trios}
    values: [sdr, sir, sar, isr]
    digits: 2
    published:
      mark: published, live recordings
      columns: [method, sdr, sir, sar, isr]
      rows:
        - [ML, 0.78, -0.19, 6.02, 4.04]
        - [MAP, 1.01, 2.16, 6.50, 2.84]
  - name: trios
    title: Mean SDR in dB on trios. Rows that name a start have the default 50 iterations and learned noise; the others have 100, annealed.
    where: {dataset: trios}
    columns: t60
    overall: true
    digits: 2
figures:
  - {name: metrics, title: Mean scores., where: {method: *compared}, x: dataset, y: [sdr, sir], style: bars}
claims:
  - claim: MAP against ML (dB SDR)
    finding: &gain The anechoic prior improves on maximum likelihood
    source: Section 5 and Table 2, synthetic mixtures
    where: {dataset: *synthetic}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sdr
    checked: &alike >-
      Our start is not the paper's: it groups NMF components by their delays, where the paper clusters each frequency
      hierarchically. We also ran a tenth of its iterations. The update is stationary for the paper's objective, and the
      two estimates score almost alike. On trios, a prior that weighs 100 times more does move the estimate, but lowers
      the SDR. We cannot explain the paper's gain.
  - claim: MAP against ML (dB SIR)
    finding: *gain
    source: Section 5 and Table 2, synthetic mixtures
    published: 4.52
    where: {dataset: *synthetic}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sir
    checked: *alike
  - claim: MAP against ML (dB SAR)
    finding: *gain
    source: Section 5 and Table 2, synthetic mixtures
    published: 2.02
    where: {dataset: *synthetic}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sar
    checked: *alike
  - claim: MAP against ML (dB ISR)
    finding: *gain
    source: Section 5 and Table 2, synthetic mixtures
    published: -0.76
    where: {dataset: *synthetic}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: isr
    checked: *alike
  - claim: MAP against ML (dB MER)
    finding: *gain
    source: Section 5 and Table 2, synthetic mixtures
    published: 1.02
    where: {dataset: *synthetic}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: mer
    checked: *alike
  - claim: MAP against ML from true permutations (dB SDR)
    kind: extension
    source: Section 5 and Table 2, synthetic mixtures
    where: {dataset: *synthetic}
    of: oracle-rank1-nmf-anechoic
    minus: oracle-rank1-nmf
    value: sdr
    checked: &oracle >-
      This starts from the paper's hierarchical clusters, but in their true order. That raises both estimates alike, so a
      failed alignment does not hide a gain of the prior.
  - claim: MAP against ML from true permutations (dB SIR)
    kind: extension
    source: Section 5 and Table 2, synthetic mixtures
    published: 4.52
    where: {dataset: *synthetic}
    of: oracle-rank1-nmf-anechoic
    minus: oracle-rank1-nmf
    value: sir
    checked: *oracle
  - claim: MAP against ML in a real room (dB SDR)
    finding: *gain
    source: Section 5 and Table 2, live recordings
    published: 0.23
    where: {dataset: measured-trios}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sdr
    checked: &measured >-
      The two estimates differ only in SAR. Our microphones are the ears of a dummy head, and not a pair 1 m apart. Our
      start is not the paper's, and we ran a tenth of its iterations.
  - claim: MAP against ML in a real room (dB SIR)
    finding: *gain
    source: Section 5 and Table 2, live recordings
    published: 2.35
    where: {dataset: measured-trios}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sir
    checked: *measured
  - claim: MAP against ML in a real room (dB SAR)
    finding: *gain
    source: Section 5 and Table 2, live recordings
    published: 0.48
    where: {dataset: measured-trios}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: sar
    checked: *measured
  - claim: MAP against ML in a real room (dB ISR)
    finding: *gain
    source: Section 5 and Table 2, live recordings
    published: -1.2
    where: {dataset: measured-trios}
    of: rank1-nmf-anechoic
    minus: rank1-nmf
    value: isr
    checked: *measured
