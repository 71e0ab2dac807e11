version: 1
title: A moving talker (our own experiment)
description: >-
  The thesis proposes its spatial continuity prior for moving sources, but reports nothing on them, so there are no
  claims to judge. fullrank-static is fullrank-moving with one covariance for the whole recording (hold=1000): the two
  share their start, representation and iterations. The datasets have two and three sets of voices, too few for intervals.
datasets: [drifting-speaker, walking-speaker]
methods:
  - fullrank-moving
  - {method: fullrank-moving, label: fullrank-static, options: {hold: 1000}}
  - mixture
tables:
  - {name: moving, title: Mean SDR in dB by the angle in degrees that one talker walks., columns: [dataset, drift], digits: 2}
figures:
  - {name: moving, title: Scores by how far one talker walks., x: drift, y: [sdr], panels: dataset}
