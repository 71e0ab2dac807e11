version: 1
title: The settings of the peers' direction finders
description: >-
  On validation scenes, each window with each lower edge of the band, and then other upper edges, elevations and grids.
  A peer's lowest mean azimuth error here sets its defaults, so read compact-arrays for its quality.
datasets: compact-arrays-validation
methods:
  - {method: pra-normmusic, sweep: &bands {window: [0.032, 0.064, 0.128], low: [300, 1500], high: 7800, elevation: 20, azimuths: 120}}
  - {method: pra-normmusic, sweep: &narrow {window: 0.064, low: 300, high: 5000, elevation: 20, azimuths: 120}}
  - {method: pra-normmusic, sweep: &raised {window: 0.064, low: 1500, high: 7800, elevation: [0, 35], azimuths: 120}}
  - {method: pra-normmusic, sweep: &fine {window: 0.064, low: 1500, high: 7800, elevation: 20, azimuths: 360}}
  - {method: pra-srp, sweep: *bands}
  - {method: pra-srp, sweep: *narrow}
  - {method: pra-srp, sweep: *raised}
  - {method: pra-srp, sweep: *fine}
tables:
  - name: settings
    title: Means over all scenes.
    values: [azimuth_error, azimuth_located]
