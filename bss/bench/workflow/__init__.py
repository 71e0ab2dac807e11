"""From cards to Snakemake jobs, and the rule for which of them must run again."""
