version: 1
title: A source that has moved (Duong, 4.3.3)
description: >-
  Semi-blind separation with spatial parameters from before one source moved by 5 or 10 degrees. The thesis used
  recordings at a T60 of 250 ms and gives no figures, so the other T60s test how far its statement reaches. Their scenes
  last 5 s, not 10. T60s are nominal.
datasets: [moved-source, moved-source-t60s]
methods:
  - semi-blind-fullrank
  - semi-blind-rank1
  - {method: semi-blind-binary-mask, datasets: moved-source}
  - {method: mixture, datasets: moved-source}
tables:
  - name: sdr-by-movement
    title: Mean SDR in dB at a nominal 250 ms.
    where: &thesis {dataset: moved-source}
    columns: movement
    digits: 2
  - name: sdr-of-moved-source
    title: SDR of the moved source in dB at a nominal 250 ms.
    where: {dataset: moved-source, source: 1}
    columns: movement
    digits: 2
  - name: sdr-by-t60
    title: Mean SDR in dB at each T60.
    where: &models {method: [semi-blind-fullrank, semi-blind-rank1]}
    rows: [method, movement]
    columns: t60
    digits: 2
figures:
  - {name: metrics-against-movement, title: Scores against the movement at a nominal 250 ms., where: *thesis, x: movement}
  - {name: sdr-by-t60, title: SDR against the movement at each T60., where: *models, x: movement, y: sdr, series: t60, panels: method}
claims:
  - claim: After 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    finding: &moved When a source moves, rank-1 loses more than full-rank
    source: "4.3.3"
    where: {t60: 0.25, movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: &note >-
      The parameters come from before the move. At the thesis's 250 ms, rank-1 is only about 2 dB above mixture to begin
      with, and our guess is that it has little left to lose. The experiment more-speakers tries it on other scenes.
  - claim: After 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    finding: *moved
    source: "4.3.3"
    where: {t60: 0.25, movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: *note
  - claim: At 50 ms and after 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: &beyond 4.3.3, which tried 250 ms only
    where: {t60: 0.05, movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
  - claim: At 50 ms and after 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: *beyond
    where: {t60: 0.05, movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
  - claim: At 130 ms and after 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: *beyond
    where: {t60: 0.13, movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
  - claim: At 130 ms and after 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: *beyond
    where: {t60: 0.13, movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
  - claim: At 500 ms and after 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: *beyond
    where: {t60: 0.5, movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: &floor Rank-1 scores low here even before the move, and our guess is that it has too little to lose.
  - claim: At 500 ms and after 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    kind: extension
    source: *beyond
    where: {t60: 0.5, movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: *floor
