version: 1
title: The standard suite (standard-1)
description: >-
  Eleven recording conditions, with 16 frozen test scenes each. The best peer of each condition is the third-party
  method that scored highest on its validation scenes in the experiment standard-peers.
datasets: [standard]
include_added: methods
rank_by: auto
methods:
  - mixture
  - oracle-ratio-mask
  - {method: oracle-fullrank, label: oracle-fullrank, options: {noise: true}}
  - auto
  - fullrank
  - cacgmm
  - fastmnmf
  - {method: auxiva, label: gaussian-iva, options: {model: gauss}}
  - ilrma
  - {method: ssspy-cacgmm, label: best peer, datasets: standard}
tables:
  - {name: sdr-by-condition, title: Mean image SDR in dB., columns: condition, overall: true, interval: true}
  - {name: si-sdr-by-condition, title: Mean SI-SDR in dB., columns: condition, values: si_sdr, overall: true, interval: true}
figures:
  - name: sdr-by-condition
    title: Image SDR in each condition.
    where: {method: &compared [oracle-ratio-mask, auto, fullrank, cacgmm, fastmnmf, best peer, mixture]}
    x: condition
    y: sdr
    style: bars
  - name: sdr-against-snr
    title: Two talkers in diffuse noise, against the SNR in dB.
    where: {method: *compared, condition: noise}
    x: snr
    y: sdr
