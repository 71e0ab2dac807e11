version: 1
title: How diffuse is reverberation? (Duong, Fig. 3.1)
description: >-
  The correlation of the reverberation at two microphones 20 cm apart, in a simulated room with a nominal T60 of 250 ms,
  against that of a diffuse field.
analyses:
  - {analysis: coherence-curves, dataset: diffuse-positions}
  - {analysis: coherence-errors, dataset: diffuse-positions}
  - {analysis: coherence-jackknife, dataset: diffuse-positions}
tables:
  - name: errors
    title: RMS difference from the diffuse field's coherence, above 200 Hz.
    table: coherence-errors
    rows: coherence
    values: rms_error
    digits: 3
figures:
  - name: coherence
    title: Real part of the normalised cross-correlation (Fig. 3.1).
    table: coherence-curves
    x: frequency
    y: coherence
    series: curve
    panels: positions
claims:
  - claim: The diffuse model is accurate, which we take as within 0.05, for the mean over positions (RMS error)
    finding: Averaged over positions, reverberation is diffuse
    own_setup: true
    source: 3.1.2.4 and Fig. 3.1b
    published: 0
    tolerance: 0.05
    table: coherence-jackknife
    value: rms_error_pseudovalue
