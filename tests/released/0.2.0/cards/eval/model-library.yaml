version: 1
title: Any spatial model with any spectral one (Ozerov and Kameoka, 1.2)
description: >-
  The main combinations from the same blind start, on two scenes of three talkers. The fifteen rows of the survey's
  Table 1.1, on two scenes of two talkers, where all apply: these are our forms of its models, at their default
  settings, and not the papers' own systems. And how often the number of sources is estimated rightly.
datasets:
  - {dataset: speech-rooms, where: {t60: 0.13, distance: 1.0}}
  - {dataset: determined-speech, where: {layout: wide, signals: [female, male]}}
methods:
  - method: gaussian
    datasets: speech-rooms
    sweep:
      spatial: &spatial [full-rank, rank-1, direction-kernels, direction-mixture]
      spectral: [free, nmf, hmm, ar, continuous]
  - {method: gaussian, label: one model per source, datasets: speech-rooms, options: {spatial: "full-rank,direction-mixture,direction-kernels", spectral: "nmf,ar,hmm"}}
  - {label: "Attias 2003", method: gaussian, options: {spatial: rank-1, spectral: gmm, taps: 2, criterion: variational}, datasets: determined-speech}
  - {label: "Izumi et al. 2007", method: sparse-em, datasets: determined-speech}
  - {label: "Duong et al. 2010", method: fullrank, options: {representation: erb}, datasets: determined-speech}
  - {label: "Kameoka et al. 2010", method: gaussian, options: {spatial: demixing, spectral: excitation-filter, taps: 2}, datasets: determined-speech}
  - {label: "Ozerov and Févotte 2010", method: rank1-nmf, datasets: determined-speech}
  - {label: "Yoshioka et al. 2011", method: gaussian, options: {spatial: demixing, spectral: ar, taps: 2}, datasets: determined-speech}
  - {label: "Kameoka et al. 2012", method: sparse-vb, options: {spatial: direction-mixture}, datasets: determined-speech}
  - {label: "Ozerov et al. 2012", method: gaussian, options: {spatial: rank-2, spectral: nmf}, datasets: determined-speech}
  - {label: "Duong et al. 2013", method: map-inverse-wishart, datasets: determined-speech}
  - {label: "Sawada et al. 2013, IS", method: mnmf-mm, datasets: determined-speech}
  - {label: "Sawada et al. 2013, EUC", method: gaussian, options: {spatial: full-rank, spectral: nmf, criterion: euclidean}, datasets: determined-speech}
  - {label: "Nikunen and Virtanen 2014", method: gaussian, options: {spatial: direction-kernels, spectral: nmf, criterion: euclidean}, datasets: determined-speech}
  - {label: "Higuchi and Kameoka 2015", method: gaussian, options: {spatial: direction-mixture, spectral: hmm, taps: 2}, datasets: determined-speech}
  - {label: "Kitamura et al. 2015", method: ilrma, datasets: determined-speech}
  - {label: "Adiloğlu and Vincent 2016", method: gaussian, options: {spatial: rank-1, spectral: nmf, criterion: variational}, datasets: determined-speech}
  - {label: "Nugraha et al. 2016", method: gaussian, options: {spatial: full-rank, spectral: neural}, datasets: determined-speech}
  - mixture
analyses:
  - {analysis: source-count, dataset: counting}
tables:
  - {name: matrix, title: Mean SDR in dB., where: {spatial: *spatial}, rows: spectral, columns: spatial}
  - {name: others, title: Mean SDR in dB., where: {dataset: speech-rooms, method: [one model per source, mixture]}}
  - name: survey
    title: The rows of the survey's Table 1.1, with both of Sawada's criteria. Mean scores in dB.
    where: {dataset: determined-speech}
    rows: [method, track]
    values: [sdr, sir, sar, isr]
  - name: count
    title: How often the estimated number of sources is right, in %.
    table: source-count
    rows: n_sources
    values: [percent_right, percent_within_one, estimated]
figures:
  - {name: matrix, title: Mean SDR., where: {spatial: *spatial}, x: spatial, y: sdr, series: spectral, style: bars}
