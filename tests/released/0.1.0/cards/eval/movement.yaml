version: 1
title: A source that has moved (Duong, 4.3.3)
description: >-
  Semi-blind separation with spatial parameters from before one source moved by 5 or 10 degrees. The thesis used
  recordings and gives no figures.
datasets: [moved-source]
methods: [semi-blind-fullrank, semi-blind-rank1, semi-blind-binary-mask, mixture]
tables:
  - {name: sdr-by-movement, title: Mean SDR in dB., columns: movement, digits: 2}
  - {name: sdr-of-moved-source, title: SDR of the moved source in dB., where: {source: 1}, columns: movement, digits: 2}
figures:
  - {name: metrics-against-movement, title: Scores against the movement., x: movement}
claims:
  - claim: After 5 degrees, rank-1 has lost more than full-rank (dB SDR)
    source: "4.3.3"
    where: {movement: 5}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: >-
      The parameters come from before the move, and all methods lose with it, also on the moved source alone. Full-rank
      stays well ahead, but both lose alike. The thesis used recordings in a meeting room and gives no figures.
  - claim: After 10 degrees, rank-1 has lost more than full-rank (dB SDR)
    source: "4.3.3"
    where: {movement: 10}
    of: semi-blind-fullrank
    minus: semi-blind-rank1
    relative_to: {movement: 0}
    checked: >-
      The parameters come from before the move, and all methods lose with it, also on the moved source alone. Full-rank
      stays well ahead, but both lose alike. The thesis used recordings in a meeting room and gives no figures.
