version: 1
title: Harmonic and percussive parts (Duong, Table 8.7), and a moving talker
description: >-
  The published rows are on produced songs.
  To run on real stems, set stems to their folder.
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
    source: "Table 8.7"
    published: 1.0
    where: {pan: 0}
    of: hpss-single-channel
    minus: hpss-diffusion
    checked: >-
      The MAP objective never worsens, and the parameters are those of the thesis. Both methods score above their
      published figures, since rendered songs are easier. docs/real-recordings.md compares them on a real song.
  - claim: On centred songs, the spatial model adds (dB SDR)
    source: "Table 8.7"
    published: 0.2
    where: {pan: 0}
    of: hpss-multichannel
    minus: hpss-single-channel
    checked: >-
      The MAP objective never worsens. A centred mixture has no spatial cue, so the margin comes from the quadratic
      representation, which only the multichannel method uses: it has the higher SAR and the lower SIR.
  - claim: On Pan+, the spatial model adds (dB SDR)
    source: "Table 8.7"
    published: 0.6
    where: {pan: 3}
    of: hpss-multichannel
    minus: hpss-single-channel
    checked: >-
      The MAP objective never worsens. The margin equals that on centred songs, so five iterations draw next to nothing
      from panning of up to 3 dB. The multichannel method is also behind on the real song of docs/real-recordings.md.
  - claim: Panning helps the multichannel method (dB SDR)
    source: "Table 8.7"
    published: 0.3
    where: {method: hpss-multichannel}
    of: {pan: 3}
    minus: {pan: 0}
    checked: >-
      The same songs are compared at both pannings. No method here changes with panning of up to 3 dB for each stem; the
      thesis remixed real songs.
  - claim: The spatial continuity prior helps with a moving talker (dB SDR)
    source: "6.2.1"
    where: {drift: [20, 60]}
    of: fullrank-moving
    minus: fullrank-static
    checked: >-
      Its MAP objective never worsens, and both methods share one start. Its SIR is higher, but its SDR is behind even
      when nobody moves. The thesis gives no figures for moving sources, and m and gamma are its values for music.
