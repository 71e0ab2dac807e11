version: 1
title: Harmonic and percussive parts (Duong, Table 8.7), and a moving talker
description: >-
  The claims are about hpss-multichannel-thesis, which has the settings of Table 8.6. Beside it are our defaults, and
  hpss-multichannel-held, which keeps one spatial covariance for each frequency. The single-channel method also runs
  with our lighter prior. The published rows are on produced songs. To run on your own stems, set stems to their folder.
  hpss-multichannel-thesis sets spectral_gamma=1 and smoothing=0.25, and hpss-multichannel-held sets hold=1000 and
  iterations=10. The moving talker is our own experiment, as the thesis reports nothing on one. fullrank-static is
  fullrank-moving with hold=1000, so the two share their start, representation and iterations. Its datasets have two and
  three sets of voices, too few for intervals.
datasets: [panned-songs, recorded-songs, drifting-speaker, walking-speaker]
methods:
  - method: hpss-multichannel
    label: hpss-multichannel-thesis
    options: {spectral_gamma: 1, smoothing: 0.25}
    datasets: &songs [panned-songs, recorded-songs]
  - {method: hpss-multichannel, datasets: *songs}
  - {method: hpss-multichannel, label: hpss-multichannel-held, options: {hold: 1000, iterations: 10}, datasets: *songs}
  - {method: hpss-single-channel, datasets: *songs}
  - {method: hpss-single-channel, options: {gamma: 0.5}, datasets: *songs}
  - {method: hpss-diffusion, datasets: *songs}
  - {method: hpss-median, datasets: *songs}
  - {method: fullrank-moving, datasets: &talkers [drifting-speaker, walking-speaker]}
  - {method: fullrank-moving, label: fullrank-static, options: {hold: 1000}, datasets: *talkers}
  - mixture
tables:
  - name: songs
    title: Mean scores in dB on rendered songs, centred (0 dB) and Pan+ (3 dB).
    where: {dataset: panned-songs, pan: [0, 3]}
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
  - {name: panning, title: Mean SDR in dB by the widest panning., where: {dataset: *songs}, columns: [dataset, pan], digits: 2}
  - name: moving
    title: Mean SDR in dB by the angle in degrees that one talker walks.
    where: {dataset: *talkers}
    columns: [dataset, drift]
    digits: 2
figures:
  - {name: songs, title: SDR by the widest panning., where: {dataset: *songs}, x: pan, y: [sdr], panels: dataset, style: bars}
  - {name: moving, title: SDR by how far one talker walks., where: {dataset: *talkers}, x: drift, y: [sdr], panels: dataset, style: bars}
claims:
  - claim: The inverse-gamma prior beats the Gaussian one (dB SDR)
    finding: &gamma For harmonic and percussive parts, the inverse-gamma prior beats the Gaussian one
    source: 8.5 and Table 8.7
    published: 1.0
    where: {dataset: panned-songs, pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    checked: &baseline >-
      The MAP objective never worsens, and the inverse-gamma prior has the settings of Table 8.6. The thesis gives none
      for the Gaussian baseline, so its sigma and iterations are ours, and it may be stronger than the thesis's.
  - claim: The inverse-gamma prior beats the Gaussian one (dB SIR)
    finding: *gamma
    source: 8.5 and Table 8.7
    published: 2.7
    where: {dataset: panned-songs, pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    value: sir
    checked: *baseline
  - claim: The inverse-gamma prior beats the Gaussian one (dB SAR)
    finding: *gamma
    source: 8.5 and Table 8.7
    published: 0.4
    where: {dataset: panned-songs, pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    value: sar
    checked: *baseline
  - claim: The inverse-gamma prior beats the Gaussian one (dB ISR)
    finding: *gamma
    source: 8.5 and Table 8.7
    published: 2.0
    where: {dataset: panned-songs, pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    value: isr
    checked: *baseline
  - claim: On centred songs, the spatial model adds (dB SDR)
    finding: &adds For harmonic and percussive parts, the spatial model adds to the spectral one
    source: Table 8.7
    published: 0.2
    where: {dataset: panned-songs, pan: 0}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    checked: &spatial >-
      The objective never worsens, and the covariances keep unit trace. As in the thesis, SAR rises while SIR and ISR
      fall. The two sides also differ in representation, which the thesis does not state.
  - claim: On centred songs, the spatial model adds (dB SIR)
    finding: *adds
    source: Table 8.7
    published: -0.7
    where: {dataset: panned-songs, pan: 0}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: sir
    checked: *spatial
  - claim: On centred songs, the spatial model adds (dB SAR)
    finding: *adds
    source: Table 8.7
    published: 0.6
    where: {dataset: panned-songs, pan: 0}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: sar
    checked: *spatial
  - claim: On centred songs, the spatial model adds (dB ISR)
    finding: *adds
    source: Table 8.7
    published: -0.6
    where: {dataset: panned-songs, pan: 0}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: isr
    checked: *spatial
  - claim: On Pan+, the spatial model adds (dB SDR)
    finding: *adds
    source: 8.5 and Table 8.7
    published: 0.6
    where: {dataset: panned-songs, pan: 3}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    checked: *spatial
  - claim: On Pan+, the spatial model adds (dB SIR)
    finding: *adds
    source: 8.5 and Table 8.7
    published: -0.3
    where: {dataset: panned-songs, pan: 3}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: sir
    checked: *spatial
  - claim: On Pan+, the spatial model adds (dB SAR)
    finding: *adds
    source: 8.5 and Table 8.7
    published: 0.6
    where: {dataset: panned-songs, pan: 3}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: sar
    checked: *spatial
  - claim: On Pan+, the spatial model adds (dB ISR)
    finding: *adds
    source: 8.5 and Table 8.7
    published: -0.1
    where: {dataset: panned-songs, pan: 3}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    value: isr
    checked: *spatial
  - claim: Panning helps the multichannel method (dB SDR)
    finding: &helps Panning helps the multichannel separation of harmonic and percussive parts
    source: 8.5 and Table 8.7
    published: 0.3
    where: {dataset: panned-songs, method: hpss-multichannel-thesis}
    of: {pan: 3}
    minus: {pan: 0}
    checked: &panning >-
      The reverberation stays in place, as in 8.1.4. A covariance for each bin gains little even from 12 dB of panning.
      One that is held for the whole song does gain on rendered songs, but not on the recorded ones.
  - claim: Panning helps the multichannel method (dB SIR)
    finding: *helps
    source: 8.5 and Table 8.7
    published: 0.2
    where: {dataset: panned-songs, method: hpss-multichannel-thesis}
    of: {pan: 3}
    minus: {pan: 0}
    value: sir
    checked: *panning
  - claim: Panning helps the multichannel method (dB SAR)
    finding: *helps
    source: 8.5 and Table 8.7
    published: 0.2
    where: {dataset: panned-songs, method: hpss-multichannel-thesis}
    of: {pan: 3}
    minus: {pan: 0}
    value: sar
    checked: *panning
  - claim: Panning helps the multichannel method (dB ISR)
    finding: *helps
    source: 8.5 and Table 8.7
    published: 0.2
    where: {dataset: panned-songs, method: hpss-multichannel-thesis}
    of: {pan: 3}
    minus: {pan: 0}
    value: isr
    checked: *panning
  - claim: On recordings, the inverse-gamma prior beats the Gaussian one (dB SDR)
    finding: *gamma
    source: 8.5 and Table 8.7
    published: 1.0
    where: {dataset: recorded-songs, pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    checked: *baseline
  - claim: On recordings with Pan+, the spatial model adds (dB SDR)
    finding: *adds
    source: 8.5 and Table 8.7
    published: 0.6
    where: {dataset: recorded-songs, pan: 3}
    of: hpss-multichannel-thesis
    minus: hpss-single-channel
    checked: &recorded >-
      Every method is below mixture on these distorted guitars, so the margin says little.
