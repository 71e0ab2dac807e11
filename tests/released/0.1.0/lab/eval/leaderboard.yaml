# Delete this file to compete on the full built-in leaderboard, which takes much longer.
version: 1
title: Leaderboard
include_added: true
methods: [auto, fullrank, binary-mask, mixture, oracle-fullrank]
listen: true
