version: 1
title: Real music
datasets: [real-song, sisec-music]
methods:
  - {method: hpss-multichannel, datasets: real-song}
  - {method: hpss-single-channel, datasets: real-song}
  - {method: hpss-diffusion, datasets: real-song}
  - {method: hpss-median, datasets: real-song}
  - {method: auto, datasets: sisec-music}
  - {method: fullrank-nmf, datasets: sisec-music}
  - {method: mnmf-mm, datasets: sisec-music}
  - {method: fastmnmf, datasets: sisec-music}
  - {method: rank1-nmf, datasets: sisec-music}
  - {method: rank1-nmf-anechoic, datasets: sisec-music}
  - {method: local-gaussian, datasets: sisec-music}
  - mixture
tables:
  - {name: music, title: Mean SDR in dB., columns: scene, digits: 2}
