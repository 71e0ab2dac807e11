version: 1
title: Time-frequency representations (Duong, Fig. 4.5)
description: The full-rank model on the linear STFT, the quadratic STFT and the quadratic ERB transform. T60s are nominal.
datasets: [speech-rooms]
methods:
  - {method: oracle-fullrank, sweep: {representation: [stft, quadratic, erb]}}
  - {method: semi-blind-fullrank, sweep: {representation: [stft, quadratic, erb]}}
  - mixture
tables:
  - {name: sdr-by-t60, title: Mean SDR in dB., columns: t60, overall: true}
  - {name: metrics, title: Mean scores in dB., values: [sdr, sir, sar, isr]}
figures:
  - name: sdr-against-t60
    title: SDR with each representation (Fig. 4.5).
    where: {track: [oracle, semi-blind]}
    x: t60
    y: sdr
    series: representation
    panels: track
claims:
  - claim: Oracle, the ERB transform beats the linear STFT (dB SDR)
    finding: Oracle, the ERB transform beats the linear STFT
    own_setup: true
    source: "4.3.4"
    where: {track: oracle}
    of: {representation: erb}
    minus: {representation: stft}
    checked: >-
      The ERB transform reconstructs exactly. It is a tight frame, and not the thesis's filter bank. The experiment
      more-speakers tries it on other scenes.
  - claim: Oracle, the linear STFT beats the quadratic one (dB SDR)
    finding: &linear With known covariances, the linear STFT beats the quadratic one
    own_setup: true
    source: "4.3.4"
    where: {track: oracle}
    of: {representation: stft}
    minus: {representation: quadratic}
  - claim: Semi-blind, the ERB transform beats the linear STFT (dB SDR)
    finding: Semi-blind, the ERB transform beats the linear STFT
    own_setup: true
    source: "4.3.4"
    where: {track: semi-blind}
    of: {representation: erb}
    minus: {representation: stft}
  - claim: Semi-blind, the linear STFT beats the quadratic one (dB SDR)
    finding: *linear
    own_setup: true
    source: "4.3.4"
    where: {track: semi-blind}
    of: {representation: stft}
    minus: {representation: quadratic}
