version: 1
title: Locating instruments with SRP-PHAT (Lizarraga, chapter 3)
description: >-
  Located is the share of sources found within 0.1 m. As in the paper, srp-phat-frames gives one position in each frame,
  so for several instruments it is judged by the share of frames that hit any of them. The
  score-informed localisers know which part is which; all estimates are matched to the sources optimally. T60s are
  nominal. To run on real stems, set bach10 to their folder.
datasets:
  [hall-solos, hall-ensembles, hall-ensemble-pieces, hall-quartets, hall-disturbed, hall-noisy-pieces,
   studio-techniques, spread-microphones]
methods:
  - {method: srp-phat, datasets: [hall-solos, hall-ensembles, hall-quartets, spread-microphones]}
  - {method: srp-phat-cells, datasets: [hall-solos, hall-ensembles, hall-quartets, spread-microphones]}
  - {method: srp-phat-score, datasets: [hall-solos, hall-ensembles, hall-quartets]}
  - {method: srp-phat-bands, datasets: [hall-solos, hall-ensembles, hall-ensemble-pieces, hall-quartets]}
  - {method: srp-phat-frames, datasets: [hall-disturbed, studio-techniques]}
  - {method: srp-phat-frames, options: {taper: bartlett}, datasets: hall-noisy-pieces}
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
    values: frame_located
    digits: 0
  - name: microphone-error
    title: RMSE in metres for each instrument in the anechoic room, by the microphones' error (Table 3.7).
    where: {disturbance: microphones, t60: 0}
    rows: microphone_error
    columns: subset
    values: rmse
    digits: 2
  - name: noisy-pieces
    title: Correctly localised frames in % over six pieces, by the sensors' SNR in dB (Figs. 3.9 and 3.10).
    where: {dataset: hall-noisy-pieces}
    rows: [players, t60, microphone]
    columns: sensor_snr
    values: frame_located
    digits: 0
  - name: techniques
    title: The quartet in scene 2, frame by frame (Table 3.8).
    where: {dataset: studio-techniques}
    rows: technique
    columns: t60
    values: [frame_located, frame_rmse]
  - name: decay
    title: Measured T60 in seconds, by the nominal one.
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
    y: [frame_located, frame_rmse]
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
    finding: Longer frames locate more often
    source: 3.2.2, experiment 1, and Fig. 3.8
    where: {dataset: hall-solos}
    of: {window: 0.186}
    minus: {window: 0.046}
    value: located
  - claim: For one instrument, Blackman's window beats the rectangular one (% of frames)
    finding: For one instrument, Blackman's window beats the rectangular one
    source: "Table 3.4"
    published: 30
    where: {dataset: hall-solos}
    of: {taper: blackman}
    minus: {taper: rectangular}
    value: located
  - claim: For the quartet, Blackman's window beats Hann's (% of frames)
    finding: For the quartet, Blackman's window beats Hann's
    source: "Tables 3.5 and 3.6"
    published: 16.7
    where: {dataset: hall-quartets}
    of: {taper: blackman}
    minus: {taper: hann}
    value: frame_located
    checked: >-
      Both windows go through the same search, in which Blackman's does beat the rectangular one for a single
      instrument. Our six scenes play one rendered chorale; the paper used Bach10.
  - claim: Cardioids locate more often than omnidirectional microphones (% of frames)
    finding: Cardioids locate more often than omnidirectional microphones
    source: 3.2.2, experiment 1, and Tables 3.5 and 3.6
    where: {dataset: hall-quartets, taper: *tapers}
    of: {microphone: cardioid}
    minus: {microphone: omni}
    value: frame_located
  - claim: Misplacing the microphones by 3 cm adds to the error (m)
    finding: &misplaced Centimetres of error in the microphones cost metres
    source: 3.2.2, experiment 2, which says at least 3 m for centimetres
    published: 3
    where: {disturbance: microphones}
    of: {microphone_error: 0.03}
    minus: {microphone_error: 0}
    value: rmse
    checked: The same scenes are compared with and without the misplacement, since reverberation alone causes errors.
  - claim: At 500 ms, adding an AB pair to close cardioids (% of frames)
    finding: An AB pair helps close cardioids to locate
    source: "Table 3.8"
    published: 42.9
    where: {t60: 0.5}
    of: {technique: close spots + AB}
    minus: {technique: close cardioid spots}
    value: frame_located
  - claim: For one instrument, the harmonic mask lowers the error (m)
    finding: For one instrument, the harmonic mask lowers the error
    source: "Table 3.9"
    published: 1.8
    where: {dataset: hall-solos}
    of: srp-phat-cells
    minus: srp-phat-bands
    value: rmse
    checked: >-
      The tests recover known delays and positions. Without reverberation the unmasked search is already exact, which
      leaves the mask nothing to gain.
  - claim: With the harmonic mask, the error for the quartet (m)
    finding: &errors The harmonic mask's errors on Bach10's ensembles
    source: "Table 3.12"
    published: 3.86
    where: {dataset: hall-ensembles, n_sources: 4}
    of: srp-phat-bands
    value: rmse
    comparable: false
    checked: The published error is on Bach10's recordings. Ours is on rendered music that keeps exactly to its score.
  - claim: At 100 ms, one instrument is located about as often at an SNR of 5 dB as of 30 (% of frames)
    finding: With little reverberation, locating one instrument is robust to noise
    source: 3.2.2 and Fig. 3.9, which call 80% robust
    published: 0
    tolerance: 20
    where: {dataset: hall-noisy-pieces, players: saxophone}
    of: {sensor_snr: 30}
    minus: {sensor_snr: 5}
    value: frame_located
    checked: &snr Our SNR is a ratio of powers. The paper sets its noise's amplitude from each channel's peak.
  - claim: At 500 ms, one instrument's error grows as the SNR falls from 30 to 20 dB (m)
    finding: With much reverberation, noise adds to the error
    source: 3.2.2 and Fig. 3.9
    where: {dataset: hall-noisy-pieces, players: clarinet}
    of: {sensor_snr: 20}
    minus: {sensor_snr: 30}
    value: frame_rmse
    checked: *snr
  - claim: At 250 ms and SNRs down to 10 dB, cardioids locate the quartet more often than omnis (% of frames)
    finding: &mild In mild noise, cardioids locate the quartet better than omnis
    source: &quartet-noise 3.2.2 and Fig. 3.10
    where: &mild-noise {dataset: hall-noisy-pieces, players: quartet, sensor_snr: [30, 20, 10]}
    of: {microphone: cardioid}
    minus: {microphone: omni}
    value: frame_located
    checked: *snr
  - claim: At 250 ms and SNRs down to 10 dB, omnis have a larger error than cardioids for the quartet (m)
    finding: *mild
    source: *quartet-noise
    where: *mild-noise
    of: {microphone: omni}
    minus: {microphone: cardioid}
    value: frame_rmse
    checked: *snr
  - claim: At 250 ms and an SNR of 5 dB, omnis locate the quartet more often than cardioids (% of frames)
    finding: In strong noise, omnis locate the quartet more often than cardioids
    source: 3.2.2 and Fig. 3.10, where we read "not the best" as behind
    where: {dataset: hall-noisy-pieces, players: quartet, sensor_snr: 5}
    of: {microphone: omni}
    minus: {microphone: cardioid}
    value: frame_located
    checked: *snr
  - claim: Without reverberation, misplacing the microphones by 1, 3 or 10 cm adds to the error (m)
    finding: *misplaced
    source: Table 3.7, as the mean of those three rows less the first
    published: 1.0
    where: {disturbance: microphones, t60: 0}
    of: {microphone_error: [0.01, 0.03, 0.1]}
    minus: {microphone_error: 0}
    value: rmse
    checked: >-
      Each of our microphones is off by that distance in one random horizontal direction. The paper's are off by it
      along every axis.
  - claim: With the harmonic mask, the error for duets (m)
    finding: *errors
    source: Table 3.10
    published: 1.87
    where: {dataset: hall-ensemble-pieces, n_sources: 2}
    value: rmse
    comparable: false
    checked: &own-place >-
      The published errors are on Bach10's recordings, and are zero where another instrument is found. Ours are on
      rendered music that keeps exactly to its score.
  - claim: With the harmonic mask, the error for trios (m)
    finding: *errors
    source: Table 3.11
    published: 2.5
    where: {dataset: hall-ensemble-pieces, n_sources: 3}
    value: rmse
    comparable: false
    checked: *own-place
  - claim: With the harmonic mask, trios have a larger error than duets (m)
    finding: With the harmonic mask, trios have a larger error than duets
    source: Tables 3.10 and 3.11
    where: {dataset: hall-ensemble-pieces}
    of: {n_sources: 3, subset: [1+2+3, 1+2+4, 1+3+4, 2+3+4]}
    minus: {n_sources: 2, subset: [1+2, 1+3, 1+4, 2+3, 2+4, 3+4]}
    value: rmse
    checked: *own-place
  - claim: With the harmonic mask, the bassoon is never located in a duet or trio, which we take as under 10% (%)
    finding: With the harmonic mask, Bach10's bassoon is never located in an ensemble
    source: 3.2.2, experiment 4, and Tables 3.10 and 3.11
    published: 0
    tolerance: 10
    where: {dataset: hall-ensemble-pieces, subset: [1+2, 1+3, 1+4, 1+2+3, 1+2+4, 1+3+4], source: 1}
    value: located
    comparable: false
    checked: >-
      This describes the bassoon in the paper's excerpt of Bach10, and not the method. Ours is rendered, and keeps exactly
      to its score.
