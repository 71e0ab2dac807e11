version: 1
title: Separating with known or estimated positions (Lizarraga, chapter 4)
description: >-
  The published rows are on Bach10's recordings, and those of Tables 4.1 and 4.2 score one microphone of each pair. To
  run on real stems, set bach10 to their folder.
datasets:
  - hall-pairs
  - {dataset: hall-ensembles, where: {subset: [1+2, 1+2+3, 1+2+3+4]}}
  - {dataset: spread-microphones, where: {signals: female}}
methods:
  - duet
  - duet-gmm
  - duet-gmm-informed
  - {method: nmf-random, label: nmf-random, options: {iterations: 200}, datasets: hall-pairs}
  - {method: nmf-informed, label: nmf-informed, options: {iterations: 200}, datasets: hall-pairs}
  - ntf-spatial-cues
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
    source: "Tables 4.1 and 4.2"
    published: 4.0
    where: {pair: [m1-m3, m1-m4, m2-m3, m2-m4, m3-m4]}
    of: duet-gmm-informed
    minus: duet-gmm
  - claim: At the spaced pair m1-m3, informed NMF beats the random start (dB SDR)
    source: "Tables 4.4 and 4.5"
    published: 1.2
    where: {pair: [m1-m3]}
    of: nmf-informed
    minus: nmf-random
  - claim: At the XY pair, the random start beats informed NMF (dB SDR)
    source: "Tables 4.6 and 4.7"
    published: 5.9
    where: {pair: [XY duet, XY quartet]}
    of: nmf-random
    minus: nmf-informed
    checked: >-
      Our informed NMF is given the microphones' directivities, so in this anechoic scene its mixing is exact. The
      random start does separate the hard-panned pair, so its updates work.
