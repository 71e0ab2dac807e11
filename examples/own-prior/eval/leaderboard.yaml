version: 1
title: Leaderboard
datasets: [speech-rooms]
include_published: true
include_added: true
