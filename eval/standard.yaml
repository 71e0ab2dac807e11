version: 1
title: The standard suite (standard-1)
description: >-
  Eleven recording conditions, with 16 frozen test scenes each. The best peer is chosen on validation scenes, in the
  experiment standard-peers: pyroomacoustics' AuxIVA for circle, its ILRMA for small-array, and ssspy's cACGMM for the
  rest. oracle-fullrank has the thesis's 64 ms window, so methods with a longer one can beat it. oracle-fullrank-long has
  512 ms, which the experiment oracle-window chose on validation scenes to make it a bound. Some of the scenes are also given faulty channels, which count in no overall mean.
datasets: [standard, standard-1-faults]
include_added: methods
rank_by: auto
methods:
  - mixture
  - {method: oracle-ratio-mask, datasets: standard}
  - {method: oracle-fullrank, label: oracle-fullrank, options: {noise: true}, datasets: standard}
  - {method: oracle-fullrank, label: oracle-fullrank-long, options: {noise: true, window: 0.512}, datasets: standard}
  - auto
  - {method: auto, label: auto-background, options: {background: true}, datasets: standard-1-noise}
  - {method: learned, datasets: standard}
  - {method: learned, label: learned-background, options: {background: true}, datasets: standard-1-noise}
  - {method: fullrank, datasets: standard}
  - {method: cacgmm, datasets: standard}
  - {method: fastmnmf, datasets: standard}
  - {method: auxiva, label: gaussian-iva, options: {model: gauss}, datasets: standard}
  - {method: ilrma, datasets: standard}
  - {method: pra-auxiva, label: best peer, datasets: standard-1-circle}
  - {method: pra-ilrma, label: best peer, datasets: standard-1-small-array}
  - method: ssspy-cacgmm
    label: best peer
    datasets:
      [standard-1-close-pair, standard-1-four-talkers, standard-1-measured, standard-1-binaural,
       standard-1-conversation, standard-1-levels, standard-1-noise, standard-1-moving, standard-1-music]
analyses:
  - analysis: source-count
    dataset: standard
    where:
      condition: [close-pair, four-talkers, measured, binaural, circle, small-array, conversation, levels, noise, moving]
tables:
  - name: sdr-by-condition
    title: Mean image SDR in dB.
    where:
      dataset: &conditions
        [standard-1-close-pair, standard-1-four-talkers, standard-1-measured, standard-1-binaural, standard-1-circle,
         standard-1-small-array, standard-1-conversation, standard-1-levels, standard-1-noise, standard-1-moving,
         standard-1-music]
    columns: condition
    overall: true
    interval: true
  - name: si-sdr-by-condition
    title: Mean SI-SDR in dB.
    where: {dataset: *conditions}
    columns: condition
    values: si_sdr
    overall: true
    interval: true
  - name: sdr-by-fault
    title: Mean image SDR in dB with a faulty channel. Compare hiss, hum, playback and processed with dead.
    where: {dataset: standard-1-faults}
    rows: [method, fault]
    columns: recording
  - name: doubt
    title: Mean SDR of auto in dB, without (0) and with (1) its warning that the result is doubtful.
    where: {dataset: *conditions, method: auto}
    rows: doubtful
    columns: condition
    overall: true
  - name: doubt-share
    title: The share of scenes on which auto warns that the result is doubtful.
    where: {dataset: *conditions, method: auto}
    values: doubtful
    columns: condition
    overall: true
    digits: 2
  - name: count-by-condition
    title: How often the estimated number of talkers is right, in %.
    table: source-count
    rows: condition
    values: [percent_right, percent_within_one]
figures:
  - name: sdr-by-condition
    title: Image SDR in each condition.
    where:
      dataset: *conditions
      method: &compared [oracle-ratio-mask, learned, auto, fullrank, cacgmm, fastmnmf, best peer, mixture]
    x: condition
    y: sdr
    style: bars
  - name: sdr-against-snr
    title: Two talkers in diffuse noise, against the SNR in dB.
    where: {dataset: standard-1-noise, method: *compared}
    x: snr
    y: sdr
