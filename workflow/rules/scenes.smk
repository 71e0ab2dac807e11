rule fetch:
    """Runs where Snakemake does, because a cluster's nodes may have no network."""
    output:
        VOICES_FETCHED,
    log:
        "work/logs/fetch.log",
    localrule: True
    params:
        python=wiring.python,
        job="fetch",
        argument=lambda _: "{}",
    shell:
        JOB


rule fetch_data:
    """Downloads the recordings that one batch of the standard suite needs."""
    output:
        "work/fetched/{key}.done",
    log:
        "work/logs/fetch/{key}.log",
    localrule: True
    params:
        python=wiring.python,
        job="fetch_data",
        argument=wiring.fetch_data_argument,
    shell:
        JOB


rule simulate:
    """Builds one batch of scenes."""
    input:
        ancient(wiring.simulate_input),
    output:
        "work/scenes/{key}.npz",
    log:
        "work/logs/simulate/{key}.log",
    resources:
        mem_mb=wiring.simulate_memory,
        runtime=60,
    params:
        python=wiring.python,
        job="simulate",
        argument=wiring.simulate_argument,
    shell:
        JOB
