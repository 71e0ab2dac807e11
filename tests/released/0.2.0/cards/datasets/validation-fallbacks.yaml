version: 1
kind: standard-1
description: >-
  All binaural and music scenes of the standard suite's validation split. A head and dense music are where a start from
  delays can fail, and so where the fallbacks of auto act.
split: validation
parts:
  - {condition: binaural, independent_unit: positions}
  - {condition: music, independent_unit: song}
