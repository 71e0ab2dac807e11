version: 1
title: NMF of hard-panned duets, run until it converges (Lizarraga, Table 4.3)
description: >-
  The paper's program estimates one gain for each source and channel, and so do these runs. Their noise is annealed over
  all the iterations, so each count is a run of its own. The paper ran 200 iterations on one duet from Bach10, which is
  too few for our random start. The experiment position-informed has the default nmf-random, which estimates a vector
  for each frequency.
datasets: [hard-panned-duets]
methods:
  - {method: nmf-random, label: nmf-random, options: &panned {mixing: instantaneous}, sweep: {iterations: [200, 500, 1000, 2000]}}
  - {method: nmf-informed, label: nmf-informed, options: *panned, sweep: {iterations: [200, 2000]}}
tables:
  - name: sdr-by-iterations
    title: Mean SDR in dB, by the number of iterations.
    rows: family
    columns: iterations
    digits: 2
    best: none
  - name: each-duet
    title: SDR in dB of each duet from the random start, by the number of iterations.
    where: {family: nmf-random}
    rows: scene
    columns: iterations
    digits: 2
    best: none
claims:
  - claim: On a hard-panned duet, informed NMF is no notable improvement on a random start that has converged (dB SDR)
    finding: On a hard-panned duet, informed NMF is no notable improvement on the random start
    source: 4.2.3, experiment 1, and Table 4.3
    published: 0
    where: {iterations: 2000}
    of: {family: nmf-informed}
    minus: {family: nmf-random}
