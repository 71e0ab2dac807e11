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
tables:
  - {name: sdr, title: Mean SDR in dB., columns: n_sources, overall: true}
figures:
  - {name: sdr, title: SDR against the number of sources (Fig. 1)., x: n_sources, y: sdr, panels: track}
claims:
  - claim: Algorithm 1 beats SSDP (dB SDR)
    source: "section 5"
    of: semi-blind-local-gaussian
    minus: semi-blind-ssdp
  - claim: Algorithm 1 beats lp minimisation (dB SDR)
    source: "section 5"
    of: semi-blind-local-gaussian
    minus: semi-blind-lp
  - claim: Algorithm 1 beats binary masking (dB SDR)
    source: "section 5"
    of: semi-blind-local-gaussian
    minus: semi-blind-binary-mask
  - claim: The best pair of sources beats Algorithm 1 (dB SDR)
    source: "section 5"
    published: 10
    of: oracle-l1
    minus: semi-blind-local-gaussian
  - claim: The true variances beat Algorithm 1 (dB SDR)
    source: "section 5"
    published: 11
    of: oracle-rank1
    minus: semi-blind-local-gaussian
