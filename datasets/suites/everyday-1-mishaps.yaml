version: 1
kind: everyday-1
description: >-
  Scenes of everyday-1 with one of nine mishaps in mid-recording, six of each. The factor recording names the same
  scene without its mishap.
mishaps: true
