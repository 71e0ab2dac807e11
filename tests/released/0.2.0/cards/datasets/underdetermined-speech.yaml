version: 1
kind: rooms
description: >-
  Simulated equivalent of SiSEC's live recordings (thesis 8.1.2.1): three or four talkers about 1 m from a 5 cm pair,
  at nominal T60s. Intervals hold for its six voices only.
room: [4.45, 3.55, 2.5]
t60: [0.13, 0.25]
array: {centre: [2.1, 1.4, 1.4], spacing: 0.05}
# At -50, 15, 45 and -10 degrees, and at 1.2, 0.8, 1.0 and 1.1 m.
sources: [[1.181, 2.171, 1.4], [2.307, 2.173, 1.4], [2.807, 2.107, 1.4], [1.909, 2.483, 1.4]]
n_sources: [3, 4]
signals: [female, male]
independent_unit: [t60, signals]  # The fourth talker is added to the other three.
replaced_by:
  sisec:
    kind: sisec
    description: SiSEC's underdetermined mixtures, from the folder in the sisec setting.
    task: underdetermined
    prefer: ["*male*_liverec_*_5cm", "*_5cm", "*"]
