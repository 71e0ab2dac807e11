version: 1
kind: sisec
description: SiSEC's music mixtures of three instruments.
folder: ../data/sisec
prefer: "*nodrums*"
