# yaml-language-server: $schema=../manual/schemas/experiment.json
# Your methods run; the built-in ones come with their published scores. Delete this file for the full leaderboard.
version: 1
title: Leaderboard
datasets: [speech-rooms]  # Or [standard]: eleven conditions, with measured rooms. It downloads its recordings.
include_published: true
# Every method and dataset in this folder joins. On a dataset of your own, it meets these:
include_added: true
methods: [auto, mixture]
leave_out: [my-rooms]
listen: true
