# Jobs call the interpreter that runs Snakemake, with bss-bench installed. This records what that must be.
dependencies:
  - python>=3.11
