version: 1
title: Semi-blind separation (Duong, Fig. 4.4)
description: The spatial parameters are the true ones; the variances are estimated from the mixture. T60s are nominal.
datasets: [speech-rooms]
methods:
  - semi-blind-fullrank
  - semi-blind-direct-diffuse
  - semi-blind-rank1
  - semi-blind-anechoic
  - semi-blind-binary-mask
  - semi-blind-l1
  - mixture
tables:
  - {name: sdr-by-t60, title: Mean SDR in dB., columns: t60, overall: true}
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - {name: metrics-against-t60, title: Semi-blind scores against the reverberation time (Fig. 4.4)., x: t60}
claims:
  - claim: At 500 ms, full-rank beats rank-1 convolutive (dB SDR)
    finding: &best Semi-blind, full-rank beats the other models and both baselines
    own_setup: true
    source: "4.3.2"
    where: {t60: 0.5}
    of: semi-blind-fullrank
    published: 2.0
    minus: semi-blind-rank1
  - claim: At 500 ms, full-rank beats rank-1 anechoic (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.2"
    where: {t60: 0.5}
    of: semi-blind-fullrank
    published: 3.4
    minus: semi-blind-anechoic
  - claim: At 500 ms, full-rank beats direct+diffuse (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.2"
    where: {t60: 0.5}
    of: semi-blind-fullrank
    published: 2.3
    minus: semi-blind-direct-diffuse
  - claim: At 500 ms, full-rank beats binary masking (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.2"
    where: {t60: 0.5}
    of: semi-blind-fullrank
    published: 2.0
    minus: semi-blind-binary-mask
  - claim: At 500 ms, full-rank beats l1 minimisation (dB SDR)
    finding: *best
    own_setup: true
    source: "4.3.2"
    where: {t60: 0.5}
    of: semi-blind-fullrank
    published: 2.8
    minus: semi-blind-l1
  - claim: At every T60, rank-1 convolutive beats direct+diffuse (dB SDR)
    finding: Semi-blind, rank-1 convolutive beats direct+diffuse
    own_setup: true
    source: "4.3.2"
    where: {t60: [0.05, 0.13, 0.25, 0.5]}
    of: semi-blind-rank1
    minus: semi-blind-direct-diffuse
    each: t60
    checked: >-
      Direct+diffuse is given the exact simulated geometry. Our oracle of it is also stronger than published, for a
      reason that we have not found. The experiment more-speakers tries the open cases on other scenes.
