version: 1
title: The thesis's open margins, on other speakers and positions (Duong, chapters 4 and 8)
description: >-
  The cases that six voices in three directions leave inconclusive, each judged once on fresh scenes. The number of
  scenes was fixed beforehand, from the spread on those voices. Scenes last 5 s, half as long as the thesis's, which may
  handicap the blind start. T60s are nominal.
datasets: [readers-rooms, readers-50ms, readers-250ms, readers-moved]
methods:
  - {method: fullrank, datasets: [readers-rooms, readers-50ms, readers-250ms]}
  - {method: rank1, datasets: readers-rooms}
  - {method: rank1-erb, datasets: [readers-rooms, readers-50ms]}
  - {method: fullrank-geometric, datasets: [readers-rooms, readers-250ms]}
  - {method: map-inverse-wishart, datasets: readers-250ms}
  - {method: semi-blind-fullrank, datasets: readers-moved}
  - {method: semi-blind-rank1, datasets: [readers-rooms, readers-250ms, readers-moved]}
  - {method: semi-blind-direct-diffuse, datasets: [readers-rooms, readers-250ms]}
  - {method: oracle-fullrank, sweep: {representation: [stft, erb]}, datasets: readers-rooms}
tables:
  - {name: sdr-by-t60, title: Mean SDR in dB., where: {dataset: readers-rooms}, columns: t60, overall: true, digits: 2}
  - name: one-t60
    title: Mean SDR in dB on the further scenes at one T60.
    where: {dataset: [readers-50ms, readers-250ms]}
    rows: [t60, method]
    interval: true
    digits: 2
  - name: sdr-by-movement
    title: Mean SDR in dB at a nominal 250 ms, after one source has moved.
    where: {dataset: readers-moved}
    columns: movement
    digits: 2
figures:
  - name: sdr-against-t60
    title: SDR against the reverberation time.
    where: {dataset: readers-rooms}
    x: t60
    y: sdr
    panels: track
claims:
  - claim: At 50 ms, full-rank beats rank-1 (dB SDR)
    finding: &beats Blind, full-rank beats rank-1 and both baselines
    own_setup: true
    retry: true
    source: "8.3.1"
    where: {dataset: readers-rooms, t60: 0.05}
    of: fullrank
    minus: rank1
  - claim: At 50 ms, full-rank beats rank-1 on the ERB transform (dB SDR)
    finding: *beats
    own_setup: true
    retry: true
    source: "8.3.1"
    where: {dataset: readers-50ms}
    of: fullrank
    minus: rank1-erb
    checked: &erb Our ERB transform is not the thesis's filter bank; that this matters is a guess.
  - claim: At 130 ms, full-rank beats rank-1 on the ERB transform (dB SDR)
    finding: *beats
    own_setup: true
    retry: true
    source: "8.3.1"
    where: {dataset: readers-rooms, t60: 0.13}
    of: fullrank
    minus: rank1-erb
    checked: *erb
  - claim: At 0.5 m, full-rank beats rank-1 on the ERB transform (dB SDR)
    finding: *beats
    own_setup: true
    retry: true
    source: 8.3.1 and Fig. 8.4
    where: {dataset: readers-rooms, distance: 0.5}
    of: fullrank
    minus: rank1-erb
    checked: *erb
  - claim: Rank-1 is better on the STFT than on the ERB transform (dB SDR)
    finding: Rank-1 is better on the STFT than on the ERB transform
    own_setup: true
    retry: true
    source: "8.3.1"
    where: {dataset: readers-rooms}
    of: rank1
    minus: rank1-erb
    checked: *erb
  - claim: Oracle, the ERB transform beats the linear STFT (dB SDR)
    finding: Oracle, the ERB transform beats the linear STFT
    own_setup: true
    retry: true
    source: "4.3.4"
    where: {dataset: readers-rooms}
    of: oracle-fullrank(representation=erb)
    minus: oracle-fullrank(representation=stft)
    checked: *erb
  - claim: At 250 ms, rank-1 convolutive beats direct+diffuse, semi-blind (dB SDR)
    finding: &diffuse-last Semi-blind, rank-1 convolutive beats direct+diffuse
    own_setup: true
    retry: true
    source: "4.3.2"
    where: {dataset: readers-250ms}
    of: semi-blind-rank1
    minus: semi-blind-direct-diffuse
    checked: &exact Direct+diffuse is given the exact simulated geometry.
  - claim: At 500 ms, rank-1 convolutive beats direct+diffuse, semi-blind (dB SDR)
    finding: *diffuse-last
    own_setup: true
    retry: true
    source: "4.3.2"
    where: {dataset: readers-rooms, t60: 0.5}
    of: semi-blind-rank1
    minus: semi-blind-direct-diffuse
    checked: *exact
  - claim: At 130 ms, the geometric start beats the blind one (dB SDR)
    finding: &geometric From 130 ms on, the geometric start beats the blind one
    own_setup: true
    retry: true
    source: "8.4"
    where: {dataset: readers-rooms, t60: 0.13}
    of: fullrank-geometric
    minus: fullrank
  - claim: At 250 ms, the geometric start beats the blind one (dB SDR)
    finding: *geometric
    own_setup: true
    retry: true
    source: "8.4"
    where: {dataset: readers-250ms}
    of: fullrank-geometric
    minus: fullrank
  - claim: At 500 ms, the geometric start beats the blind one (dB SDR)
    finding: *geometric
    own_setup: true
    retry: true
    source: "8.4"
    where: {dataset: readers-rooms, t60: 0.5}
    of: fullrank-geometric
    minus: fullrank
  - claim: At 250 ms, the inverse-Wishart prior beats the blind start (dB SDR)
    finding: The inverse-Wishart prior beats the Wishart prior and maximum likelihood
    own_setup: true
    source: "8.4"
    where: {dataset: readers-250ms}
    of: map-inverse-wishart
    minus: fullrank
    published: 0.8
    checked: The blind start has 5 s to cluster, where the thesis's had 10. The variances have our start.
  - claim: After 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    finding: &moved When a source moves, rank-1 loses more than full-rank
    retry: true
    source: "4.3.3"
    where: {dataset: readers-moved, movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: &live The thesis used recordings. The experiment movement tries other T60s.
  - claim: After 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    finding: *moved
    retry: true
    source: "4.3.3"
    where: {dataset: readers-moved, movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: *live
