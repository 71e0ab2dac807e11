version: 1
title: Locating instruments with SRP-PHAT (Lizarraga, chapter 3)
description: >-
  Located is the share of estimates within 0.1 m: of frames for srp-phat-frames, and of sources otherwise. The
  score-informed localisers know which part is which; all estimates are matched to the sources optimally. To run on
  real stems, set bach10 to their folder.
datasets: [hall-solos, hall-ensembles, hall-quartets, hall-disturbed, studio-techniques, spread-microphones]
methods:
  - {method: srp-phat, datasets: [hall-solos, hall-ensembles, hall-quartets, spread-microphones]}
  - {method: srp-phat-cells, datasets: [hall-solos, hall-ensembles, hall-quartets, spread-microphones]}
  - {method: srp-phat-score, datasets: [hall-solos, hall-ensembles, hall-quartets]}
  - {method: srp-phat-bands, datasets: [hall-solos, hall-ensembles, hall-quartets]}
  - {method: srp-phat-frames, datasets: [hall-disturbed, studio-techniques]}
  # The paper's FFT sizes, 2048 to 16384 samples at 44.1 kHz. The shortest is lengthened to cross this array.
  - {method: srp-phat-frames, sweep: {window: [0.046, 0.093, 0.186, 0.372]}, datasets: hall-solos}
  - method: srp-phat-frames
    sweep:
      taper: [rectangular, sine, blackman, kaiser, bartlett, triangular, gaussian, flat-top, blackman-harris, hamming, hann]
    datasets: [hall-solos, hall-quartets]
tables:
  - name: ensembles
    title: The anechoic duets, trios and quartet (Tables 3.10 to 3.12).
    where: {dataset: hall-ensembles}
    columns: n_sources
    values: [rmse, located]
    digits: 2
  - name: solos
    title: One instrument, located over the whole excerpt (Table 3.9).
    where: {dataset: hall-solos, method: &whole [srp-phat, srp-phat-cells, srp-phat-score, srp-phat-bands]}
    columns: t60
    values: [rmse, located]
    digits: 2
  - name: quartets
    title: RMSE in metres for the quartet.
    where: {dataset: hall-quartets, method: *whole}
    columns: [microphone, t60]
    values: rmse
    digits: 2
  - name: talkers
    title: Three talkers among eight microphones.
    where: {dataset: spread-microphones}
    values: [rmse, located]
    digits: 3
  - name: tapers-solo
    title: Correctly localised frames in % for one instrument, by window (Table 3.4).
    where: {dataset: hall-solos, taper: &tapers [rectangular, sine, blackman, kaiser, bartlett, triangular, gaussian, flat-top, blackman-harris, hamming, hann]}
    rows: taper
    columns: t60
    values: located
    digits: 0
  - name: tapers-quartet
    title: Correctly localised frames in % for the quartet, by window (Tables 3.5 and 3.6).
    where: {dataset: hall-quartets, taper: *tapers}
    rows: taper
    columns: [microphone, t60]
    values: located
    digits: 0
  - name: microphone-error
    title: RMSE in metres for each instrument in the anechoic room, by the microphones' error (Table 3.7).
    where: {disturbance: microphones, t60: 0}
    rows: microphone_error
    columns: subset
    values: rmse
    digits: 2
  - name: techniques
    title: The quartet in scene 2, frame by frame (Table 3.8).
    where: {dataset: studio-techniques}
    rows: technique
    columns: t60
    values: [located, rmse]
  - name: decay
    title: Measured T60 in seconds, by the requested one.
    where: {dataset: [hall-solos, studio-techniques]}
    rows: dataset
    columns: t60
    values: measured_t60
    digits: 2
figures:
  - name: frame-length
    title: One instrument, against the frame length (Fig. 3.8).
    where: {dataset: hall-solos, window: [0.046, 0.093, 0.186, 0.372]}
    x: window
    y: [located, rmse]
    series: t60
    log_x: true
  - name: noise
    title: One instrument and the quartet, against sensor noise (Figs. 3.9 and 3.10).
    where: {disturbance: noise}
    x: sensor_snr
    y: [located, rmse]
    series: t60
    panels: n_sources
  - name: microphone-error
    title: One instrument, against the error in the microphones' positions (Fig. 3.11).
    where: {disturbance: microphones}
    x: microphone_error
    y: [located, rmse]
    series: t60
claims:
  - claim: Frames of 186 ms locate more often than those of 46 ms (% of frames)
    source: "Fig. 3.8"
    where: {dataset: hall-solos}
    of: {window: 0.186}
    minus: {window: 0.046}
    value: located
  - claim: For one instrument, Blackman's window beats the rectangular one (% of frames)
    source: "Table 3.4"
    published: 30
    where: {dataset: hall-solos}
    of: {taper: blackman}
    minus: {taper: rectangular}
    value: located
  - claim: For the quartet, Blackman's window beats Hann's (% of frames)
    source: "Tables 3.5 and 3.6"
    published: 16.7
    where: {dataset: hall-quartets}
    of: {taper: blackman}
    minus: {taper: hann}
    value: located
    checked: >-
      Both windows go through the same search, in which Blackman's does beat the rectangular one for a single
      instrument. The margin is small on these six rendered quartets; the paper used Bach10.
  - claim: Cardioids locate more often than omnidirectional microphones (% of frames)
    source: "Tables 3.5 and 3.6"
    where: {dataset: hall-quartets, taper: *tapers}
    of: {microphone: cardioid}
    minus: {microphone: omni}
    value: located
  - claim: Microphones misplaced by centimetres give an error of metres (m)
    source: "Fig. 3.11"
    published: 3
    where: {disturbance: microphones, microphone_error: 0.03}
    value: rmse
  - claim: At 500 ms, adding an AB pair to close cardioids (% of frames)
    source: "Table 3.8"
    published: 42.9
    where: {t60: 0.5}
    of: {technique: close spots + AB}
    minus: {technique: close cardioid spots}
    value: located
  - claim: For one instrument, the harmonic mask lowers the error (m)
    source: "Table 3.9"
    published: 1.8
    where: {dataset: hall-solos}
    of: srp-phat-cells
    minus: srp-phat-bands
    value: rmse
    checked: >-
      The tests recover known delays and positions. Without reverberation the unmasked search is already exact, which
      leaves the mask nothing to gain; with it, the few bands that remain are often misled.
  - claim: With the harmonic mask, the error for the quartet (m)
    source: "Table 3.12"
    published: 3.86
    where: {dataset: hall-ensembles, n_sources: 4}
    of: srp-phat-bands
    value: rmse
    checked: >-
      Ours is far better than published. Our correlations are interpolated below a sample, and the score is exactly in
      step with the rendered audio.
