version: 1
title: Separating with known or estimated positions (Lizarraga, chapter 4)
description: >-
  The published rows are on Bach10's recordings, and those of Tables 4.1 and 4.2 score one microphone of each pair. To
  run on real stems, set bach10 to their folder.
datasets:
  - hall-pairs
  - hard-panned-duets
  - {dataset: hall-ensembles, where: {subset: [1+2, 1+2+3, 1+2+3+4]}}
  - {dataset: spread-microphones, where: {signals: female}}
methods:
  - {method: duet, datasets: &rooms [hall-pairs, hall-ensembles, spread-microphones]}
  - {method: duet-gmm, datasets: *rooms}
  - {method: duet-gmm-informed, datasets: *rooms}
  - {method: nmf-random, label: nmf-random, options: {iterations: 200}, datasets: [hall-pairs, hard-panned-duets]}
  - {method: nmf-informed, label: nmf-informed, options: {iterations: 200}, datasets: [hall-pairs, hard-panned-duets]}
  - {method: ntf-spatial-cues, datasets: *rooms}
  - {method: locate-map, datasets: [hall-ensembles, spread-microphones]}
  - {method: map-inverse-wishart, datasets: spread-microphones}
  - mixture
tables:
  - name: pairs
    title: Mean SDR in dB for each stereo recording (Tables 4.1 to 4.7).
    where: {dataset: hall-pairs}
    columns: pair
    published:
      mark: published, other data
      columns: [method, pair, sdr]
      rows:
        - [Informed DUET, m1-m3, 11.1]
        - [Informed DUET, m1-m4, 16.2]
        - [Informed DUET, m2-m3, 11.1]
        - [Informed DUET, m2-m4, 16.2]
        - [Informed DUET, m3-m4, 9.0]
        - [Blind DUET, m1-m3, 5.4]
        - [Blind DUET, m1-m4, 8.8]
        - [Blind DUET, m2-m3, 11.1]
        - [Blind DUET, m2-m4, 9.6]
        - [Blind DUET, m3-m4, 8.8]
        - [piNMF, panned, 20.1]
        - [piNMF, m1-m2, 0.7]
        - [piNMF, m1-m3, -1.9]
        - [piNMF, XY duet, 4.5]
        - [piNMF, XY quartet, -1.2]
        - [rNMF, panned, 20.1]
        - [rNMF, m1-m2, -0.5]
        - [rNMF, m1-m3, -3.1]
        - [rNMF, XY duet, 13.0]
        - [rNMF, XY quartet, 2.1]
  - name: hard-panned
    title: Mean SDR in dB for hard-panned duets. The random start has not converged; the experiment panned-nmf has one that has.
    where: {dataset: hard-panned-duets}
  - name: arrays
    title: Mean SDR in dB with all microphones.
    where: {dataset: [hall-ensembles, spread-microphones]}
    columns: [dataset, n_sources]
figures:
  - name: arrays
    title: SDR with all four microphones of scene 1.
    where: {dataset: hall-ensembles}
    x: n_sources
    y: sdr
    style: bars
claims:
  - claim: The informed start improves the Gaussian-mixture DUET (dB SDR)
    finding: The informed start improves the Gaussian-mixture DUET
    source: "Tables 4.1 and 4.2"
    published: 4.0
    where: {pair: [m1-m3, m1-m4, m2-m3, m2-m4, m3-m4]}
    of: duet-gmm-informed
    minus: duet-gmm
  - claim: At the spaced pair m1-m3, informed NMF beats the random start (dB SDR)
    finding: At a spaced pair, informed NMF beats the random start
    source: Table 4.5
    published: 1.2
    where: {pair: [m1-m3]}
    of: nmf-informed
    minus: nmf-random
    checked: >-
      Our NMF has a mixing vector for each frequency, where the paper's has one set of gains. The informed one therefore
      knows the delays, and the random one has more to find.
  - claim: At the XY pair, the random start beats informed NMF (dB SDR)
    finding: At an XY pair, the random start beats informed NMF
    source: "Tables 4.6 and 4.7"
    published: 5.9
    where: {pair: [XY duet, XY quartet]}
    of: nmf-random
    minus: nmf-informed
    checked: >-
      Our informed NMF is given the microphones' directivities, so in this anechoic scene its mixing is exact. The
      paper itself suspects the scale of the mixing that it gave (4.2.3, experiment 3). Our random start has a vector for
      each frequency, where the paper's has one set of gains, and is a weak baseline: see the experiment panned-nmf.
