version: 1
title: Leaderboard
description: >-
  Every method at its default settings, on the kind of data that it is made for. The many variants of one model run on
  the smaller set of talkers only.
include_added: true
listen: true
datasets: [panned-speech, songs, hall-ensembles, spread-microphones, underdetermined-speech, determined-speech, speech-rooms]
methods:
  - {method: mixture, datasets: [panned-speech, songs, hall-ensembles, underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: auto, datasets: [panned-speech, underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: learned, datasets: [panned-speech, underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: cacgmm, datasets: [underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: fullrank, datasets: [underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: binary-mask, datasets: [underdetermined-speech, determined-speech, speech-rooms], on_added: true}
  - {method: pra-fastmnmf2, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: ssspy-cacgmm, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: pra-auxiva, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: pra-ilrma, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: auxiva, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: ilrma, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: subband-ilrma, datasets: [determined-speech, speech-rooms]}
  - {method: fastmnmf, datasets: [determined-speech, speech-rooms], on_added: true}
  - {method: fullrank-erb, datasets: speech-rooms}
  - {method: rank1, datasets: speech-rooms}
  - {method: rank1-erb, datasets: speech-rooms}
  - {method: l1, datasets: speech-rooms, on_added: true}
  - {method: duet, datasets: speech-rooms, on_added: true}
  - {method: map-blind, datasets: speech-rooms}
  - {method: fullrank-geometric, datasets: speech-rooms}
  - {method: map-wishart, datasets: speech-rooms}
  - {method: map-inverse-wishart, datasets: speech-rooms, on_added: true}
  - {method: semi-blind-fullrank, datasets: speech-rooms, on_added: true}
  - {method: semi-blind-direct-diffuse, datasets: speech-rooms}
  - {method: semi-blind-rank1, datasets: speech-rooms}
  - {method: semi-blind-anechoic, datasets: speech-rooms}
  - {method: semi-blind-binary-mask, datasets: speech-rooms}
  - {method: semi-blind-l1, datasets: speech-rooms}
  - {method: oracle-fullrank, datasets: speech-rooms, on_added: true}
  - {method: oracle-direct-diffuse, datasets: speech-rooms}
  - {method: oracle-rank1, datasets: speech-rooms}
  - {method: oracle-anechoic, datasets: speech-rooms}
  - {method: oracle-binary-mask, datasets: speech-rooms}
  - {method: oracle-ratio-mask, datasets: speech-rooms}
  - {method: oracle-l1, datasets: speech-rooms}
  - {method: mnmf-em, datasets: underdetermined-speech}
  - {method: mnmf-mm, datasets: underdetermined-speech, on_added: true}
  - {method: fullrank-nmf, datasets: underdetermined-speech}
  - {method: rank1-nmf, datasets: underdetermined-speech}
  - {method: rank1-nmf-anechoic, datasets: underdetermined-speech}
  - {method: fullrank-moving, datasets: underdetermined-speech}
  - {method: gaussian, datasets: underdetermined-speech}
  - {method: gmm, datasets: underdetermined-speech}
  - {method: scaled-gmm, datasets: underdetermined-speech}
  - {method: hmm, datasets: underdetermined-speech}
  - {method: autoregressive, datasets: underdetermined-speech}
  - {method: excitation-filter, datasets: underdetermined-speech}
  - {method: external-smoother, datasets: underdetermined-speech}
  - {method: direction-kernels, datasets: underdetermined-speech}
  - {method: direction-kernels-euclidean, datasets: underdetermined-speech}
  - {method: direction-mixture, datasets: underdetermined-speech}
  - {method: sparse-em, datasets: underdetermined-speech}
  - {method: sparse-vb, datasets: underdetermined-speech}
  - {method: oracle-nmf-dictionary, datasets: underdetermined-speech}
  - {method: oracle-rank1-nmf, datasets: underdetermined-speech}
  - {method: local-gaussian, datasets: panned-speech}
  - {method: ssdp, datasets: panned-speech}
  - {method: lp, datasets: panned-speech}
  - {method: panned-mask, datasets: panned-speech}
  - {method: semi-blind-local-gaussian, datasets: panned-speech}
  - {method: semi-blind-ssdp, datasets: panned-speech}
  - {method: semi-blind-lp, datasets: panned-speech}
  - {method: hpss-multichannel, datasets: songs}
  - {method: hpss-single-channel, datasets: songs}
  - {method: hpss-diffusion, datasets: songs}
  - {method: hpss-median, datasets: songs}
  - {method: duet-gmm, datasets: hall-ensembles}
  - {method: duet-gmm-informed, datasets: hall-ensembles}
  - {method: nmf-random, datasets: hall-ensembles}
  - {method: nmf-informed, datasets: hall-ensembles}
  - {method: ntf-spatial-cues, datasets: hall-ensembles}
  - {method: locate-map, datasets: hall-ensembles}
  - {method: direct-sound, datasets: [hall-ensembles, spread-microphones]}
  - {method: srp-phat, datasets: [hall-ensembles, spread-microphones]}
  - {method: srp-phat-cells, datasets: [hall-ensembles, spread-microphones]}
  - {method: srp-phat-score, datasets: hall-ensembles}
  - {method: srp-phat-bands, datasets: hall-ensembles}
  - {method: srp-phat-frames, datasets: hall-ensembles}
figures:
  - name: speech-rooms
    title: Three talkers and two microphones, against the reverberation time.
    where:
      dataset: speech-rooms
      method: [oracle-fullrank, learned, auto, cacgmm, fullrank, ssspy-cacgmm, pra-fastmnmf2, mixture]
    x: t60
    y: [sdr, sir]
