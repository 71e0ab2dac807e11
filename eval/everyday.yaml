version: 1
title: Everyday recordings (everyday-1)
description: >-
  Eleven devices that people record with, nine frozen test scenes of each, and 54 of those scenes again with a mishap in
  mid-recording. A scene loses a talker if any talker gains under 3 dB of image SDR on doing nothing.
datasets: [everyday-1, everyday-1-mishaps]
include_added: methods
methods:
  - mixture
  - oracle-ratio-mask
  - auto
  - learned
tables:
  - name: lost-talkers
    title: >-
      Sound recordings. The mean image SDR in dB, and the shares of scenes that lose a talker, that do so without a
      warning, and that get a warning of doubt.
    table: outcomes
    where: &sound {mishap: none}
    values: [sdr, percent_lost, percent_lost_in_silence, percent_warned]
  - name: false-alarms
    title: The share of scenes that get a warning of doubt, among the sound recordings that lose no talker.
    table: outcomes
    where: {mishap: none, percent_lost: 0}
    values: percent_warned
  - name: sdr-by-device
    title: Mean image SDR in dB.
    where: *sound
    rows: device
    columns: method
  - name: lost-by-device
    title: The share of scenes that lose a talker, in %.
    table: outcomes
    where: *sound
    rows: device
    columns: method
    values: percent_lost
    digits: 0
  - name: sdr-by-talkers
    title: Mean image SDR in dB, for talkers who take turns or speak together.
    where: *sound
    rows: [talk, method]
    columns: n_sources
    overall: true
  - name: sdr-by-noise
    title: Mean image SDR in dB, with the noise 10 to 20, 20 to 30, and 30 to 40 dB below the talkers.
    where: *sound
    columns: snr_from
    overall: true
  - name: sdr-by-codec
    title: Mean image SDR in dB of the two-channel scenes, without and with the model of a lossy codec.
    where: {mishap: none, channels: 2}
    columns: codec
  - name: mishaps
    title: >-
      Recordings with a mishap. The loss in dB against the sound recording, and the shares that cope (lose at most
      6 dB), that neither cope nor warn, and that lose a talker.
    table: outcomes
    where: &mishaps {dataset: everyday-1-mishaps}
    values: [loss, percent_coped, percent_failed_in_silence, percent_lost]
  - name: coped-by-mishap
    title: The share of scenes that end within 6 dB of the sound recording, in %.
    table: outcomes
    where: *mishaps
    rows: mishap
    columns: method
    values: percent_coped
    digits: 0
  - name: warned-by-mishap
    title: Of the scenes that lose more than 6 dB, the share that get a warning, in %. A cell is empty if there are none.
    table: outcomes
    where: {dataset: everyday-1-mishaps, percent_coped: 0}
    rows: mishap
    columns: method
    values: percent_warned
    digits: 0
figures:
  - name: sdr-by-device
    title: Image SDR with each device.
    where: *sound
    x: device
    y: sdr
    style: bars
