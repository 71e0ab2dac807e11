version: 1
title: Any spatial model with any spectral one (Ozerov and Kameoka, 1.2)
description: >-
  All combinations from the same blind start, on two scenes; and how often the number of sources is estimated rightly.
datasets:
  - {dataset: speech-rooms, where: {t60: 0.13, distance: 1.0}}
methods:
  - method: gaussian
    sweep:
      spatial: &spatial [full-rank, rank-1, direction-kernels, direction-mixture]
      spectral: [free, nmf, gmm, scaled-gmm, hmm, ar, excitation-filter, continuous]
  - {method: gaussian, label: one model per source, options: {spatial: "full-rank,direction-mixture,direction-kernels", spectral: "nmf,ar,hmm"}}
  - mixture
analyses:
  - {analysis: source-count, dataset: counting}
tables:
  - {name: matrix, title: Mean SDR in dB., where: {spatial: *spatial}, rows: spectral, columns: spatial}
  - {name: others, title: Mean SDR in dB., where: {method: [one model per source, mixture]}}
  - name: count
    title: How often the estimated number of sources is right, in %.
    table: source-count
    rows: n_sources
    values: [percent_right, percent_within_one, estimated]
figures:
  - {name: matrix, title: Mean SDR., where: {spatial: *spatial}, x: spatial, y: sdr, series: spectral, style: bars}
