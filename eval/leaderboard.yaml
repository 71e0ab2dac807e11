version: 1
title: Leaderboard
description: Every general method at its default settings.
include_added: true
listen: true
datasets: [speech-rooms, determined-speech]
methods:
  - auto
  - cacgmm
  - map-blind
  - fullrank
  - fullrank-erb
  - rank1
  - rank1-erb
  - binary-mask
  - l1
  - mixture
  - pra-auxiva
  - pra-ilrma
  - pra-fastmnmf2
  - ssspy-cacgmm
  - fullrank-geometric
  - map-wishart
  - map-inverse-wishart
  - semi-blind-fullrank
  - semi-blind-rank1
  - oracle-fullrank
  - oracle-rank1
  - oracle-binary-mask
