version: 1
kind: responses
description: >-
  Recorded music through measured responses. Two guitar passages and the backing track of four rock songs, 1.5 m from
  a dummy head in an office.
open_songs: test
azimuths: [-55, 0, 40]
duration: 6
signals: trio  # For the setting stems.
