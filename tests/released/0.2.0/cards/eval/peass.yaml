version: 1
title: Perceptual scores (the PEASS columns of Duong, Tables 8.2 to 8.4 and 8.7)
description: >-
  A small sample, and no test of the thesis. The scores come from python-peass, which has not been validated against the
  original PEASS, and the published rows are on other recordings, so the two cannot be compared. Each method separates
  the whole scene, and only the middle 2.5 s are scored. Each figure rests on one to three scenes, too few for an interval
  or a claim. For all the scenes at full length, run the tables' own experiments with the setting peass=true.
opt_in: true
analyses:
  - {analysis: peass-underdetermined, dataset: underdetermined-speech, where: {signals: female}}
  - {analysis: peass-determined, dataset: determined-speech, where: {signals: mixed}}
  - {analysis: peass-noise, dataset: noisy-speech, where: {signals: female, place: centre}}
  - {analysis: peass-songs, dataset: panned-songs, where: {song: rendered-1, pan: [0, 3]}}
tables:
  - name: underdetermined
    title: OPS by python-peass, on 2.5 s of one scene in each column (Table 8.2).
    table: peass-underdetermined
    columns: [t60, n_sources]
    values: ops
    digits: 0
    published:
      mark: &mark published, other data and scorer
      columns: [method, t60, n_sources, ops]
      rows:
        - [Full-rank, 0.13, 3, 35]
        - [Full-rank, 0.13, 4, 32]
        - [Full-rank, 0.25, 3, 40]
        - [Full-rank, 0.25, 4, 25]
        - [Full-rank+NMF, 0.13, 3, 46]
        - [Full-rank+NMF, 0.13, 4, 33]
        - [Full-rank+NMF, 0.25, 3, 40]
        - [Full-rank+NMF, 0.25, 4, 25]
        - [Ozerov, 0.13, 3, 55]
        - [Ozerov, 0.13, 4, 29]
        - [Ozerov, 0.25, 3, 47]
        - [Ozerov, 0.25, 4, 30]
        - [Sawada, 0.13, 3, 40]
        - [Sawada, 0.13, 4, 19]
        - [Sawada, 0.25, 3, 38]
        - [Sawada, 0.25, 4, 21]
  - name: determined
    title: Scores by python-peass, on 2.5 s of two scenes (Table 8.3).
    table: peass-determined
    values: &peass [ops, ips, aps, tps]
    digits: 0
    published:
      mark: *mark
      columns: [method, ops, ips, aps, tps]
      rows:
        - [Full-rank, 22.9, 31.2, 70.7, 45.0]
        - [Sawada, 37.6, 63.9, 53.1, 55.9]
        - [Ono, 29.0, 55.7, 45.8, 49.7]
        - [Ono 2, 25.4, 47.2, 42.2, 46.1]
  - name: noise
    title: Scores by python-peass, on 2.5 s of one talker in three noises (Table 8.4).
    table: peass-noise
    values: *peass
    digits: 0
    published:
      mark: *mark
      columns: [method, ops, ips, aps, tps]
      rows:
        - [Full-rank, 36.3, 45.2, 88.3, 69.9]
        - [Even, 33.5, 55.5, 53.8, 49.4]
        - [Go, 19.3, 34.8, 40.6, 35.2]
        - [Hirata, 16.3, 35.2, 28.3, 39.4]
        - [Sawada, 38.4, 51.2, 78.4, 73.4]
  - name: songs
    title: Scores by python-peass, on 2.5 s of one rendered song, centred (0 dB) and Pan+ (3 dB) (Table 8.7).
    table: peass-songs
    columns: pan
    values: *peass
    digits: 0
    published:
      mark: *mark
      columns: [method, pan, ops, ips, aps, tps]
      rows:
        - [M-HPSS, 0, 30, 39, 79, 51]
        - [M-HPSS, 3, 31, 40, 80, 53]
        - [HPSS-IG, 0, 30, 42, 73, 50]
        - [HPSS-IG, 3, 29, 41, 73, 51]
        - [HPSS, 0, 27, 36, 77, 45]
        - [HPSS, 3, 27, 36, 77, 44]
