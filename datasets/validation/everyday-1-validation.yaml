version: 1
kind: everyday-1
description: >-
  As everyday-1, with speakers, noises, simulated rooms and measured positions of its own. Tune on these scenes, and
  never on the test scenes.
split: validation
