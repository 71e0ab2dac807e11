version: 1
title: Instantaneous mixtures (Vincent, Arberet and Gribonval, Fig. 1)
description: Panned talkers, with the gains given (semi-blind) and estimated, and the two oracle bounds.
datasets: [panned-speech]
methods:
  - oracle-rank1
  - oracle-l1
  - semi-blind-local-gaussian
  - semi-blind-ssdp
  - semi-blind-lp
  - semi-blind-binary-mask
  - local-gaussian
  - ssdp
  - lp
  - panned-mask
  - auto
  - mixture
  - method: semi-blind-local-gaussian
    label: algorithm-1
    sweep: {taper: [hann, rectangular], neighbourhood: [3, 5, 7]}
tables:
  - name: sdr
    title: Mean SDR in dB.
    where: &compared
      method: [oracle-rank1, oracle-l1, semi-blind-local-gaussian, semi-blind-ssdp, semi-blind-lp,
               semi-blind-binary-mask, local-gaussian, ssdp, lp, panned-mask, auto, mixture]
    columns: n_sources
    overall: true
  - name: neighbourhood
    title: Mean SDR in dB of Algorithm 1 with the true gains, by the neighbourhood's window and its length in bins.
    where: {family: algorithm-1}
    rows: taper
    columns: neighbourhood
    digits: 2
figures:
  - {name: sdr, title: SDR against the number of sources (Fig. 1)., where: *compared, x: n_sources, y: sdr, panels: track}
claims:
  - claim: For any number of sources, Algorithm 1 beats SSDP (dB SDR)
    finding: &wins Algorithm 1 beats SSDP, lp minimisation and DUET
    own_setup: true
    source: "section 5"
    where: {n_sources: [3, 4, 5, 6]}
    each: n_sources
    of: semi-blind-local-gaussian
    minus: semi-blind-ssdp
  - claim: For any number of sources, Algorithm 1 beats lp minimisation (dB SDR)
    finding: *wins
    own_setup: true
    source: "section 5"
    where: {n_sources: [3, 4, 5, 6]}
    each: n_sources
    of: semi-blind-local-gaussian
    minus: semi-blind-lp
  - claim: For any number of sources, Algorithm 1 beats DUET, here masking with the true gains (dB SDR)
    finding: *wins
    own_setup: true
    source: "section 5"
    where: {n_sources: [3, 4, 5, 6]}
    each: n_sources
    of: semi-blind-local-gaussian
    minus: semi-blind-binary-mask
  - claim: The best pair of sources beats Algorithm 1 (dB SDR)
    finding: &bounds Algorithm 1 stays 10 and 11 dB below its two bounds
    own_setup: true
    source: "section 5"
    published: 10
    of: oracle-l1
    minus: semi-blind-local-gaussian
  - claim: The true variances beat Algorithm 1 (dB SDR)
    finding: *bounds
    own_setup: true
    source: "section 5"
    published: 11
    of: oracle-rank1
    minus: semi-blind-local-gaussian
  - claim: Of all neighbourhoods, Hann windows of length 3 are best (dB SDR)
    finding: Hann windows of length 3 are the best neighbourhood
    own_setup: true
    source: "section 5"
    of: "algorithm-1(taper=hann, neighbourhood=3)"
    minus:
      method:
        - "algorithm-1(taper=hann, neighbourhood=5)"
        - "algorithm-1(taper=hann, neighbourhood=7)"
        - "algorithm-1(taper=rectangular, neighbourhood=3)"
        - "algorithm-1(taper=rectangular, neighbourhood=5)"
        - "algorithm-1(taper=rectangular, neighbourhood=7)"
    each: method
    checked: >-
      The paper does not list the lengths that it tried. Ours are 3, 5 and 7, the same in time and in frequency.
