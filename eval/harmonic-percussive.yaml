version: 1
title: Harmonic and percussive parts (Duong, Table 8.7), and a moving talker
description: >-
  The published rows are on produced songs. To run on real stems, set stems to their folder. The moving talker is our
  own trial, for the thesis reports none; its two methods differ in their representation as well as in the prior.
datasets: [songs, drifting-speaker]
methods:
  - {method: hpss-multichannel, datasets: songs}
  - {method: hpss-single-channel, datasets: songs}
  - {method: hpss-diffusion, datasets: songs}
  - {method: hpss-median, datasets: songs}
  - {method: fullrank-moving, datasets: drifting-speaker}
  - {method: gaussian, label: fullrank-static, options: {spectral: free}, datasets: drifting-speaker}
  - mixture
tables:
  - name: songs
    title: Mean scores in dB, centred (0 dB) and Pan+ (3 dB).
    where: {dataset: songs}
    columns: pan
    values: [sdr, sir, sar, isr]
    published:
      mark: published, other data
      columns: [method, pan, sdr, sir, sar, isr]
      rows:
        - [M-HPSS, 0, 5.0, 7.2, 8.6, 10.1]
        - [M-HPSS, 3, 5.3, 7.4, 8.8, 10.3]
        - [HPSS-IG, 0, 4.8, 7.9, 8.0, 10.7]
        - [HPSS-IG, 3, 4.7, 7.7, 8.2, 10.4]
        - [HPSS, 0, 3.8, 5.2, 7.6, 8.7]
        - [HPSS, 3, 3.8, 5.1, 7.5, 8.6]
  - {name: moving, title: Mean SDR in dB while one talker moves., where: {dataset: drifting-speaker}, columns: drift}
figures:
  - {name: songs, title: Scores on the songs., where: {dataset: songs}, x: pan, style: bars}
  - {name: moving, title: Scores while one talker moves., where: {dataset: drifting-speaker}, x: drift, y: [sdr, sir]}
claims:
  - claim: The inverse-gamma prior beats the Gaussian one (dB SDR)
    source: 8.5 and Table 8.7
    published: 1.0
    where: {pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    checked: >-
      The MAP objective never worsens, and the inverse-gamma prior has the settings of Table 8.6. The thesis gives none
      for the Gaussian baseline, so its sigma and iterations are ours, and it may be stronger than the thesis's.
  - claim: On centred songs, the spatial model adds (dB SDR)
    source: Table 8.7
    published: 0.2
    where: {pan: 0}
    of: hpss-multichannel
    minus: hpss-single-channel
    checked: &scale >-
      The MAP objective never worsens. Nothing fixes the scale of the time-varying spatial covariances, and our guess is
      that it takes over part of the variances' job, out of reach of the spectral prior.
  - claim: On Pan+, the spatial model adds (dB SDR)
    source: 8.5 and Table 8.7
    published: 0.6
    where: {pan: 3}
    of: hpss-multichannel
    minus: hpss-single-channel
    checked: *scale
  - claim: Panning helps the multichannel method (dB SDR)
    source: 8.5 and Table 8.7
    published: 0.3
    where: {method: hpss-multichannel}
    of: {pan: 3}
    minus: {pan: 0}
    checked: >-
      The same songs are compared at both pannings. Our Pan+ pans each stem with its reverberation, which the thesis
      leaves in place (8.1.4). Our guess is that a covariance for each bin is too free to draw on the panning.
