version: 1
title: Relative run times (Vincent, Arberet and Gribonval, section 5; Lizarraga, Tables 3.9 to 3.12 and 4.3 to 4.7)
description: >-
  These figures and verdicts can change from run to run. Each interval covers the noise among eight rounds on one
  machine and one scene, and nothing else. The papers timed other programs, in Matlab, so a ratio that differs speaks of
  the programs and not of the methods. Margins are in doublings of the CPU time: 1 is twice as long, and 0.14 is 10%
  longer.
analyses:
  - {analysis: panned-times, dataset: panned-speech, where: {draw: 1}}
  - analysis: localizer-times
    dataset: hall-disturbed
    where: {disturbance: noise, t60: 0, sensor_snr: 30, subset: [2, 1+2+3+4]}
  - {analysis: nmf-times, dataset: hall-pairs, where: {pair: [XY duet, XY quartet], draw: 1}}
tables:
  - name: panned
    title: CPU seconds of Algorithm 1 for 10 s at 8 kHz.
    table: panned-times
    columns: n_sources
    values: seconds
    digits: 3
  - name: localizers
    title: CPU seconds of SRP-PHAT for one target in 5 s (Tables 3.9 to 3.12).
    table: localizer-times
    columns: n_sources
    values: seconds
    digits: 3
  - name: nmf
    title: CPU seconds of 20 iterations of NMF for 5 s at the XY pair (Tables 4.6 and 4.7).
    table: nmf-times
    columns: n_sources
    values: seconds
    digits: 3
claims:
  - claim: Algorithm 1 takes longer for six sources than for three (doublings of time; varies by run)
    kind: extension
    source: section 5, where we read 1.8 and 3.7 times the duration as for three and six
    published: 1.04
    table: panned-times
    value: doublings
    of: {n_sources: 6}
    minus: {n_sources: 3}
    checked: &programs The paper timed another program. Our interval covers only the noise of one run on one machine.
  - claim: For one instrument, SRP-PHAT takes longer without the harmonic mask (doublings of time; varies by run)
    kind: extension
    source: Table 3.9
    published: 1.9
    table: localizer-times
    value: doublings
    where: {n_sources: 1}
    of: no mask
    minus: harmonic mask
    checked: >-
      The paper's program skips the masked frames and bins. Ours weighs them by zero in one matrix product, and searches
      the same grid either way. Our interval covers only the noise of one run on one machine.
  - claim: With the mask, a target takes as long in the quartet as alone, within 10% (doublings of time; varies by run)
    kind: extension
    source: Tables 3.9 to 3.12
    published: 0
    tolerance: 0.14
    table: localizer-times
    value: doublings
    where: {method: harmonic mask}
    of: {n_sources: 4}
    minus: {n_sources: 1}
    checked: *programs
  - claim: NMF takes as long with its mixing fixed as estimated, within 10% (doublings of time; varies by run)
    kind: extension
    source: 4.2.3 and Tables 4.3 to 4.7
    published: 0
    tolerance: 0.14
    table: nmf-times
    value: doublings
    of: nmf-informed
    minus: nmf-random
    checked: *programs
  - claim: NMF takes longer for four sources than for two (doublings of time; varies by run)
    kind: extension
    source: Tables 4.6 and 4.7
    published: 1.33
    table: nmf-times
    value: doublings
    of: {n_sources: 4}
    minus: {n_sources: 2}
    checked: *programs
