version: 1
title: A window for the full-rank oracle, on validation scenes
description: >-
  With the thesis's 64 ms window, oracle-fullrank is no bound on methods that use a longer one. The suite's row
  oracle-fullrank-long takes the shortest of these windows with which it beats learned on every one of these scenes. A
  longer window also has fewer frames to fit with each covariance, so it makes a looser bound.
datasets:
  - {dataset: standard-1-validation, where: {number: [1, 2]}}
methods:
  - learned
  - method: oracle-fullrank
    label: oracle-fullrank
    options: {noise: true}
    sweep: {window: [0.064, 0.128, 0.256, 0.512, 1.0]}
tables:
  - {name: sdr-by-condition, title: Mean image SDR in dB., columns: condition, overall: true, interval: false}
  - {name: sdr-by-scene, title: Image SDR in dB on each scene., rows: scene, columns: method, best: none}
