version: 1
title: Locating real instruments
description: Run this with the bach10 setting.
datasets:
  - {dataset: hall-solos, where: {t60: [0, 0.1, 0.25]}}
  - {dataset: hall-ensembles, where: {subset: 1+2+3+4}}
methods:
  - srp-phat
  - {method: srp-phat-score, datasets: hall-ensembles}
tables:
  - {name: errors, title: Error in metres., rows: [dataset, t60, method], columns: source, values: [rmse], digits: 3}
