version: 1
kind: standard-1
description: >-
  Eight scenes of each condition of the standard suite, with speakers, noises, songs, rooms and positions of their
  own. Tune on these, and never on the test scenes.
split: validation
parts:
  - {condition: close-pair}
  - {condition: four-talkers}
  - {condition: measured, independent_unit: positions}
  - {condition: binaural, independent_unit: positions}
  - {condition: circle}
  - {condition: small-array}
  - {condition: conversation}
  - {condition: levels}
  - {condition: noise}
  - {condition: moving}
  - {condition: music, independent_unit: song}
