version: 1
title: The peers' settings
description: >-
  Each peer with each window that auto can choose. The peers from pyroomacoustics run as in their authors' example, and
  with more iterations and twice the frames. ssspy's cACGMM runs as in its notebook, but has the notebook's 200
  iterations only at the window that is best with 50. A peer's best mean SDR here sets its defaults, so read the
  leaderboard for its quality.
datasets:
  # One close pair for each reverberation time. The last has two talkers, and the others have three.
  - dataset: validation
    where: {scene: [close-pair_room-3, close-pair_room-10, close-pair_room-14, close-pair_room-2, close-pair_room-16]}
  - validation-determined
methods:
  - method: ssspy-cacgmm
    datasets: validation
    sweep: {iterations: 50, passes: 100, overlap: 50, window: [0.128, 0.16, 0.192, 0.256]}
  - method: ssspy-cacgmm
    datasets: validation
    sweep: {iterations: 200, passes: 100, overlap: 50, window: 0.192}
  - method: ssspy-cacgmm
    datasets: validation
    sweep: {iterations: 50, passes: 100, overlap: 75, window: [0.128, 0.192]}
  - method: pra-fastmnmf2
    datasets: validation
    sweep: {iterations: 30, components: 2, overlap: 50, window: [0.128, 0.16, 0.192, 0.256]}
  - method: pra-fastmnmf2
    datasets: validation
    sweep: {iterations: 100, components: 8, overlap: 75, window: [0.128, 0.16, 0.192, 0.256]}
  - method: pra-auxiva
    datasets: validation-determined
    sweep: {iterations: 30, overlap: 50, window: [0.128, 0.16, 0.192, 0.256]}
  - method: pra-auxiva
    datasets: validation-determined
    sweep: {iterations: 50, overlap: 75, window: [0.128, 0.16, 0.192, 0.256]}
  - method: pra-ilrma
    datasets: validation-determined
    sweep: {iterations: 30, components: 2, overlap: 50, window: [0.128, 0.16, 0.192, 0.256]}
  - method: pra-ilrma
    datasets: validation-determined
    sweep: {iterations: 50, components: 2, overlap: 75, window: [0.128, 0.16, 0.192, 0.256]}
tables:
  - name: sdr-by-window
    title: Mean SDR in dB for each window in seconds. The overlap is in per cent.
    rows: [dataset, family, iterations, overlap]
    columns: window
    digits: 2
figures:
  - name: sdr-against-window
    title: Mean SDR against the window, for each number of iterations.
    x: window
    y: sdr
    series: iterations
    panels: family
